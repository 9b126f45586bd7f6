if(NOT TARGET macfd::petsc)
  return()
endif()

macfd_add_program(test_petsc test_distribution.cpp test_files.cpp test_snes.cpp test_systems.cpp)
target_link_libraries(test_petsc PRIVATE macfd_test_main macfd::petsc)
set_target_properties(test_petsc PROPERTIES UNITY_BUILD ON)

# The scripts start the ranks.
foreach(script test_ranks.py test_simulate_mpi.py)
  macfd_add_test(petsc/${script} "${MACFD_PYTHON}" "${CMAKE_CURRENT_SOURCE_DIR}/${script}")
  set_tests_properties(petsc/${script} PROPERTIES RUN_SERIAL ON)
endforeach()
