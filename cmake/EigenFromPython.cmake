# The build requirement cmeel-eigen keeps Eigen in a folder that CMake does not search by itself.
execute_process(
  COMMAND "${Python_EXECUTABLE}" -c
    "from importlib.metadata import distribution; print(distribution('cmeel-eigen').locate_file('cmeel.prefix'))"
  OUTPUT_VARIABLE cmeel_prefix
  OUTPUT_STRIP_TRAILING_WHITESPACE
  ERROR_QUIET)
if(cmeel_prefix)
  list(PREPEND CMAKE_PREFIX_PATH "${cmeel_prefix}")
endif()
