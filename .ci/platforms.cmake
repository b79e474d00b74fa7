# .ci/platforms passes this as CMAKE_PROJECT_INCLUDE. The core gets the low level of the tests, which
# more than halves a build. The kernels, where compilers differ most, keep their own.
cmake_language(DEFER CALL target_compile_options saddlerank PRIVATE ${level})
