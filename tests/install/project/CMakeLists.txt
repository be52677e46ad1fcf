# A user's project. The test copies the examples of the manual in beside it.
cmake_minimum_required(VERSION 3.16)
project(User C CXX Fortran)

find_package(Corral 0.1 REQUIRED)

foreach(kind "" _static)
  add_executable(first${kind} first.c)
  target_link_libraries(first${kind} Corral::corral${kind})
  add_executable(legacy${kind} legacy.f)
  target_link_libraries(legacy${kind} Corral::lbfgsb${kind})
endforeach()

add_executable(modern first_solve.f90 ${Corral_FORTRAN_SOURCES})
target_link_libraries(modern Corral::corral)

add_executable(throwing throwing.cpp)
target_compile_features(throwing PRIVATE cxx_std_17)
target_link_libraries(throwing Corral::corral_static)
