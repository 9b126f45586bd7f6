if(NOT TARGET macfd::petsc)
  message(STATUS "No peer: it needs PETSc")
  return()
endif()

# The peer includes nothing from macfd: the target only brings PETSc and MPI.
add_executable(peer main.cpp)
target_link_libraries(peer PRIVATE macfd::petsc)
add_dependencies(macfd_benchmarks peer)
