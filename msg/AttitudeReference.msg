# The attitude that the chaser should have at header.stamp.
# header.frame_id is the world (Hill) frame. Rates are relative to it, and in its axes.
std_msgs/Header header

geometry_msgs/Quaternion orientation        # chaser axes to world axes
geometry_msgs/Vector3 angular_velocity      # rad/s
geometry_msgs/Vector3 angular_acceleration  # rad/s^2
