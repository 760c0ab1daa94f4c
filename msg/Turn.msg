# From plant_node to a node that it waits for, which sends it back when it has done its step.
# The stamp is the step's time. Zero is the roll call before the first step.
std_msgs/Header header

bool with_peer  # in a roll call: the other flight node takes turns too
