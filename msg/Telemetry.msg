# How the flight stands, beside guidance's status. A figure that does not apply is NaN.
std_msgs/Header header

float64 range           # m between the craft's centres
float64 position_error  # m from the plan
float64 attitude_error  # rad from the reference, while the chaser is steered
float64 propellant      # m/s so far: what the thrusters were told to burn, or else delta_v_used

string[] fault_codes    # of the faults that stand, the gravest first
string[] fault_texts    # what each one is
