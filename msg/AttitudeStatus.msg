# What the attitude controller says of itself. Guidance acts on it.
std_msgs/Header header

uint8 UNPROVED=0  # the torque's wiring has not been tried yet
uint8 READY=1
uint8 WEAK=2      # it goes on, but cannot follow a plan
uint8 STOPPED=3   # it sends no torque, since none has any effect
uint8 MISWIRED=4  # it sends no torque, since that does harm

uint8 readiness
string cause            # what is wrong with the torque, if anything
float64 attitude_error  # rad from the reference; NaN without one
