# Most of a plain build goes on reading the standard headers once for each file, and on -O3, which
# only the vector kernels repay.

# Lowers the level of an optimised build.
function(set_optimisation target)
  if(gnu_options)
    target_compile_options(${target} PRIVATE "$<$<CONFIG:Release>:${ARGN}>")
  endif()
endfunction()

# At -O2 GCC vectorises only the loops whose length it knows, unless it is told otherwise.
set_optimisation(saddlerank -O2 $<$<CXX_COMPILER_ID:GNU>:-fvect-cost-model=dynamic>)

# With CMAKE_UNITY_BUILD the core is a few units, which keeps two to four cores busy.
set_target_properties(saddlerank PROPERTIES UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS core_sources)
  file(STRINGS ${source} uses_eigen REGEX "^#include <Eigen/")
  if(source MATCHES "kernels.cpp$")
    set(unit kernels)
    if(gnu_options)
      set_source_files_properties(${source} PROPERTIES COMPILE_OPTIONS "$<$<CONFIG:Release>:-O3>;-ffp-contract=fast")
    endif()
  elseif(uses_eigen)
    set(unit eigen)
  elseif(source MATCHES "/cpp/src/(inference|planning)/")
    set(unit inference)
  else()
    set(unit engines)
  endif()
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${unit})
endforeach()
