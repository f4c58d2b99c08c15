cmake_minimum_required(VERSION 3.20)
project(field_route_planner)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(nav_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)
find_package(Threads REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

# Messages, services and actions

file(GLOB interfaces RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES builtin_interfaces nav_msgs std_msgs)
# rosidl exports the path of numpy's headers, which CMake refuses for a .venv in the checkout.
# Packages that use our messages find those headers for themselves.
set_property(TARGET ${PROJECT_NAME}__rosidl_generator_py PROPERTY INTERFACE_INCLUDE_DIRECTORIES "")

# The Python package. rosidl installs one of the same name for the messages, and ours is merged into it.
# Its empty __init__.py is replaced at the source, so that the order of installing cannot matter.

set(package "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
configure_file(${PROJECT_NAME}/__init__.py rosidl_generator_py/${PROJECT_NAME}/__init__.py COPYONLY)

file(GLOB_RECURSE modules RELATIVE "${PROJECT_SOURCE_DIR}/${PROJECT_NAME}" ${PROJECT_NAME}/*)
# scripts/env links build products into the checkout; they are not sources.
list(FILTER modules EXCLUDE REGEX "^(msg|srv|action)(/|$)|^__init__\\.py$|__pycache__|\\.so$")
foreach(module IN LISTS modules)
  get_filename_component(folder "${module}" DIRECTORY)
  file(REAL_PATH "${PROJECT_NAME}/${module}" source)
  install(FILES "${source}" DESTINATION "${package}/${folder}")
endforeach()

# The compiled modules, as in setup.py

function(add_extension name source_folder destination)
  file(GLOB sources CONFIGURE_DEPENDS ${source_folder}/*.cpp)
  if(NOT sources)
    return()
  endif()
  pybind11_add_module(${name} NO_EXTRAS ${sources})
  target_compile_features(${name} PRIVATE cxx_std_17)
  # Without fused multiply-add, a seed gives the same plan on every processor.
  target_compile_options(${name} PRIVATE -O3 -ffp-contract=off)
  target_link_libraries(${name} PRIVATE Threads::Threads)
  install(TARGETS ${name} DESTINATION "${destination}")
endfunction()

add_extension(_kernel src/routing "${package}/routing")
add_extension(_geometry src/geometry "${package}/geometry")

# Executables: field-route, and one for each nodes/*_node.py

function(add_entry_point name module)
  configure_file(cmake/executable.py.in executables/${name} @ONLY
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/executables/${name}" DESTINATION lib/${PROJECT_NAME})
endfunction()

file(GLOB nodes CONFIGURE_DEPENDS ${PROJECT_NAME}/nodes/*_node.py)
foreach(node IN LISTS nodes)
  get_filename_component(name "${node}" NAME_WE)
  add_entry_point(${name} nodes.${name})
endforeach()
add_entry_point(field-route cli.main)
install(PROGRAMS "${PROJECT_BINARY_DIR}/executables/field-route" DESTINATION bin)

install(DIRECTORY config examples launch DESTINATION share/${PROJECT_NAME} PATTERN "__pycache__" EXCLUDE)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  # Not run from the checkout, whose Python package would hide the installed one.
  ament_add_pytest_test(suite test TIMEOUT 3600 WORKING_DIRECTORY "${PROJECT_BINARY_DIR}")
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
