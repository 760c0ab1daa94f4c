cmake_minimum_required(VERSION 3.16)
project(softcapture_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(action_msgs REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

# The ROS wheels name include folders of the machine that built them, and CMake refuses those.
foreach(package action_msgs builtin_interfaces geometry_msgs service_msgs std_msgs unique_identifier_msgs)
  set(target ${package}::${package}__rosidl_generator_py)
  if(TARGET ${target})
    get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
    if(folders)
      set(present "")
      foreach(folder ${folders})
        if(EXISTS "${folder}")
          list(APPEND present "${folder}")
        endif()
      endforeach()
      set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${present}")
    endif()
  endif()
endforeach()

rosidl_generate_interfaces(${PROJECT_NAME}
  action/Capture.action
  action/MoveTo.action
  msg/ActuatorEstimate.msg
  msg/AttitudeReference.msg
  msg/AttitudeStatus.msg
  msg/GuidanceStatus.msg
  msg/Telemetry.msg
  msg/ThrusterCommand.msg
  msg/Turn.msg
  DEPENDENCIES action_msgs geometry_msgs std_msgs
)

install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

set(SOFTCAPTURE_PYTHON "${Python3_EXECUTABLE}" CACHE STRING
  "Interpreter of the executables, unless the install prefix has its own")

function(install_executable name module argument folder to_prefix)
  configure_file(resource/executable.in executables/${name} @ONLY)
  install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/executables/${name} DESTINATION ${folder})
endfunction()

foreach(node adapter_node attitude_controller_node guidance_node marker_node plant_node recorder_node)
  install_executable(${node} nodes.entry "\"${node}\"" lib/${PROJECT_NAME} ../..)
endforeach()
install_executable(list_nodes nodes.launch.listing "" lib/${PROJECT_NAME} ../..)
install_executable(softcapture cli.main "" bin ..)

ament_export_dependencies(rosidl_default_runtime)
ament_package()

# ament_python_install_package would clash with the generated module of the same name. This comes
# last because from Lyrical on ament_package installs that module, with an empty __init__.py.
ament_get_python_install_dir(python_dir)
install(DIRECTORY ${PROJECT_NAME} DESTINATION ${python_dir} PATTERN __pycache__ EXCLUDE)
