cmake_minimum_required(VERSION 3.21)
project(saddlerank VERSION 0.2.0 LANGUAGES CXX)

option(SADDLERANK_PYTHON "Build the Python extension" OFF)
option(SADDLERANK_TESTS "Build the C++ tests (needs doctest)" OFF)
option(SADDLERANK_WERROR "Treat compiler warnings as errors" OFF)
option(SADDLERANK_PORTABLE "Use ISO C++ alone, as every build for Windows does" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)

if(SADDLERANK_PYTHON)
  find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
  include(cmake/EigenFromPython.cmake)
endif()
if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 REQUIRED NO_MODULE)
endif()
find_package(Threads REQUIRED)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS cpp/src/*.cpp)
add_library(saddlerank STATIC ${core_sources})
add_library(saddlerank::saddlerank ALIAS saddlerank)
set_target_properties(saddlerank PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
target_compile_features(saddlerank PUBLIC cxx_std_20)
target_compile_definitions(saddlerank PRIVATE SADDLERANK_VERSION="${PROJECT_VERSION}")
target_include_directories(saddlerank
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include> $<INSTALL_INTERFACE:include>
  PRIVATE cpp/src)
# No public header uses Eigen, so users of the installed library do not need it.
target_link_libraries(saddlerank PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen> Threads::Threads)

include(cmake/Compilers.cmake)
include(cmake/CompileTime.cmake)

if(SADDLERANK_PYTHON)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS ${binding_sources})
  target_include_directories(_core PRIVATE cpp/src)
  target_link_libraries(_core PRIVATE saddlerank)
  # Compiling pybind11 once, not once a file, cuts minutes from an install.
  set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  set_dialect(_core)
  set_optimisation(_core -O1)
  install(TARGETS _core DESTINATION saddlerank)
else()
  include(cmake/Install.cmake)
endif()

if(SADDLERANK_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
