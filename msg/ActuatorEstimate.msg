# How the actuators answer a command: as the scenario states it, or else as learnt so far. All in s.
std_msgs/Header header

float64 delay            # from a command to the start of its effect; chaser.command_delay
float64 lag              # first order, with which the effect builds up; chaser.actuator_lag
float64 jitter           # one sigma of when a command takes over from the last; chaser.command_jitter
float64 dead_time        # by which a valve is slower to open than to shut; chaser.valve_dead_time

# By how much the true figures could differ, for all that is known so far.
float64 delay_doubt      # of the delay and the lag together; over 0.5 while they are not yet learnt
float64 dead_time_doubt
