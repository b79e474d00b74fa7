cmake_minimum_required(VERSION 3.21)
project(saddlerank_examples LANGUAGES CXX)

set(SADDLERANK_SOURCE "" CACHE PATH "A checkout to build with, in place of the installed library")
enable_testing()
if(SADDLERANK_SOURCE)
  add_subdirectory(${SADDLERANK_SOURCE} saddlerank)
else()
  find_package(saddlerank 0.1 REQUIRED)
endif()

add_executable(two_groups two_groups.cpp)
target_link_libraries(two_groups PRIVATE saddlerank::saddlerank)

add_test(NAME two_groups COMMAND two_groups)
set_tests_properties(two_groups PROPERTIES PASS_REGULAR_EXPRESSION "-0.807091 to inf")
