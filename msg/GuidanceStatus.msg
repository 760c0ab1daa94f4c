# What guidance says of itself. A figure that does not apply is NaN.
std_msgs/Header header

uint8 STANDBY=0   # not started: no thrust
uint8 SURVEY=1    # acquiring the target, learning its tumble, waiting for a plan
uint8 APPROACH=2  # flying a checked plan
uint8 FINAL=3     # past the go/no-go
uint8 CAPTURED=4  # no thrust
uint8 RETREAT=5   # flying a retreat
uint8 HOLD=6      # at rest outside the swept volume, until started again
uint8 FAULT=7     # no force and no torque, until started again
uint8 DETUMBLE=8  # joined, and braking the pair
uint8 MATED=9     # joined and at rest
uint8 DEPART=10   # letting go, and backing out
uint8 TRANSFER=11    # flying a checked plan to a point
uint8 HOLD_POINT=12  # at a hold point, until told to proceed

uint8 mode
string cause               # why the mode was entered
string waiting_for         # what keeps guidance from going on, if anything
uint32 attempt             # approaches begun since the start

float64 time_to_go         # s to the planned capture, or to the end of another plan
float64 time_to_no_return  # s; infinite if there is a retreat all along the plan
float64 clearance          # m between the hulls now, at least
float64 planned_clearance  # m, the least over the rest of the plan
float64 delta_v_used       # m/s
float64 delta_v_to_go      # m/s
float64 planning_time      # wall seconds that the last planning job took
float64 chaser_age         # s since the newest accepted chaser estimate
float64 target_age         # s since the newest accepted target estimate
uint32 solver_failures     # in a row

string[] dropped_causes    # why messages were dropped
uint64[] dropped_counts    # how many, for each cause
