# One pulse period's command to on/off thrusters. Each pulse starts on arrival, and replaces what is
# left of the last.
std_msgs/Header header

string[] names      # every thruster of chaser.thrusters
float64[] on_times  # s, in the same order
string[] isolated   # stuck open: shut their supply
string[] dead       # they give nothing, and are no longer fired
