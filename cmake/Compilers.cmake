# What each compiler must be told. cpp/src/numeric/portable.hpp does the same for the sources.

# "Clang" matches AppleClang too. clang-cl, for which MSVC is set, takes the options of MSVC.
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang" AND NOT MSVC)
  set(gnu_options ON)
else()
  set(gnu_options OFF)
endif()

# For every target that reads the private headers.
function(set_dialect target)
  if(SADDLERANK_PORTABLE)
    target_compile_definitions(${target} PRIVATE SADDLERANK_PORTABLE)
  endif()
  if(MSVC)
    # A unity build has more sections than a plain object file can hold.
    target_compile_options(${target} PRIVATE /bigobj /utf-8 /permissive- /fp:precise
      $<$<CXX_COMPILER_ID:MSVC>:/Zc:preprocessor>)
    # A constexpr std::mutex crashes if another package has loaded an older msvcp140.dll.
    target_compile_definitions(${target} PRIVATE
      NOMINMAX _CRT_SECURE_NO_WARNINGS _DISABLE_CONSTEXPR_MUTEX_CONSTRUCTOR)
  elseif(gnu_options)
    # -ffast-math, inherited from a parent project, would break the argument reduction in the kernels.
    # Only they may fuse a product with a sum, so the rest rounds on ARM as it does on x86-64.
    target_compile_options(${target} PRIVATE -fno-fast-math -ffp-contract=off
      $<$<BOOL:${MINGW}>:-Wa,-mbig-obj>)
  endif()
endfunction()

set_dialect(saddlerank)
if(gnu_options)
  target_compile_options(saddlerank PRIVATE -fno-math-errno -fno-trapping-math -Wall -Wextra
    -Wno-missing-field-initializers -Wno-psabi $<$<BOOL:${SADDLERANK_WERROR}>:-Werror>)
  # GCC 12 reports overlaps and overruns that do not exist in std::string.
  target_compile_options(saddlerank PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict -Wno-array-bounds -Wno-stringop-overread -Wno-stringop-overflow>)
  # In a unity build GCC takes every source for a header.
  target_compile_options(saddlerank PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
endif()
