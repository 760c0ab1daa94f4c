rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 12456724724
  files:
  - duration:
      nanoseconds: 12456724724
    message_count: 2436
    path: recording_v1.mcap
    starting_time:
      nanoseconds_since_epoch: 1798177390836042068
  message_count: 2436
  relative_file_paths:
  - recording_v1.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1798177390836042068
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 1
    topic_metadata:
      name: /recording/header
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/String
      type_description_hash: 
        RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
  - message_count: 231
    topic_metadata:
      name: /clock
      offered_qos_profiles: ''
      serialization_format: cdr
      type: rosgraph_msgs/msg/Clock
      type_description_hash: 
        RIHS01_692f7a66e93a3c83e71765d033b60349ba68023a8c689a79e48078bcb5c58564
  - message_count: 232
    topic_metadata:
      name: /cmd/thrusters
      offered_qos_profiles: ''
      serialization_format: cdr
      type: softcapture_ros/msg/ThrusterCommand
      type_description_hash: 
        RIHS01_0dc8a1c68d5c0f3e2207e56c17ed6ab58344b800f449febc54ab80916f067a5d
  - message_count: 233
    topic_metadata:
      name: /cmd/thrust
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/WrenchStamped
      type_description_hash: 
        RIHS01_8dc3deaf06b2ab281f9f9a742a8961c328ca7cec16e3fd6586d3a5c83fa78f77
  - message_count: 50
    topic_metadata:
      name: /guidance/status
      offered_qos_profiles: ''
      serialization_format: cdr
      type: softcapture_ros/msg/GuidanceStatus
      type_description_hash: 
        RIHS01_3400c53d2251686d03206ebfbf7e3b0dc8a405b1c59bc03c04fbc1d4c4275de5
  - message_count: 232
    topic_metadata:
      name: /cmd/torque
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/WrenchStamped
      type_description_hash: 
        RIHS01_8dc3deaf06b2ab281f9f9a742a8961c328ca7cec16e3fd6586d3a5c83fa78f77
  - message_count: 78
    topic_metadata:
      name: /attitude/status
      offered_qos_profiles: ''
      serialization_format: cdr
      type: softcapture_ros/msg/AttitudeStatus
      type_description_hash: 
        RIHS01_5f574a58206b06c493874abab446f396981d162b1640e7d087267b1a639de2e1
  - message_count: 231
    topic_metadata:
      name: /truth/chaser
      offered_qos_profiles: ''
      serialization_format: cdr
      type: nav_msgs/msg/Odometry
      type_description_hash: 
        RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
  - message_count: 231
    topic_metadata:
      name: /truth/target
      offered_qos_profiles: ''
      serialization_format: cdr
      type: nav_msgs/msg/Odometry
      type_description_hash: 
        RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
  - message_count: 231
    topic_metadata:
      name: /truth/thrust
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/WrenchStamped
      type_description_hash: 
        RIHS01_8dc3deaf06b2ab281f9f9a742a8961c328ca7cec16e3fd6586d3a5c83fa78f77
  - message_count: 217
    topic_metadata:
      name: /chaser/odometry
      offered_qos_profiles: ''
      serialization_format: cdr
      type: nav_msgs/msg/Odometry
      type_description_hash: 
        RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
  - message_count: 222
    topic_metadata:
      name: /target/pose
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/PoseWithCovarianceStamped
      type_description_hash: 
        RIHS01_26432f9803e43727d3c8f668d1fdb3c630f548af631e2f4e31382371bfea3b6e
  - message_count: 229
    topic_metadata:
      name: /cmd/attitude_reference
      offered_qos_profiles: ''
      serialization_format: cdr
      type: softcapture_ros/msg/AttitudeReference
      type_description_hash: 
        RIHS01_89edfff5a7f954c8b425c78d17d9ed348136c88b4b9dd82e853741e8ad90931b
  - message_count: 9
    topic_metadata:
      name: /diagnostics
      offered_qos_profiles: ''
      serialization_format: cdr
      type: diagnostic_msgs/msg/DiagnosticArray
      type_description_hash: 
        RIHS01_5a8a36efb05fb25070fa0fb3810290c0e6cd4862b54a8fb975a1ee8dc55a333e
  - message_count: 5
    topic_metadata:
      name: /guidance/plan
      offered_qos_profiles: ''
      serialization_format: cdr
      type: nav_msgs/msg/Path
      type_description_hash: 
        RIHS01_1957a5bb3cee5da65c4e52e52b65a93df227efce4c20f8458b36e73066ca334b
  - message_count: 4
    topic_metadata:
      name: /capture/latched
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/Bool
      type_description_hash: 
        RIHS01_feb91e995ff9ebd09c0cb3d2aed18b11077585839fb5db80193b62d74528f6c9
  version: 8
