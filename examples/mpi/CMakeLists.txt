if(NOT TARGET macfd::petsc)
  return()
endif()

macfd_add_program(taylor_green_mpi taylor_green_mpi.cpp)
target_link_libraries(taylor_green_mpi PRIVATE macfd::petsc)

macfd_add_program(reaction_diffusion_mpi ../reaction_diffusion.cpp)
target_compile_definitions(reaction_diffusion_mpi PRIVATE ON_MPI)
target_link_libraries(reaction_diffusion_mpi PRIVATE macfd::petsc)

# It is simulate with another main.
macfd_add_program(simulate_mpi simulate_mpi.cpp)
macfd_optimise_less(simulate_mpi -O1)
target_link_libraries(simulate_mpi PRIVATE macfd::petsc simulate_runs simulate_options)
