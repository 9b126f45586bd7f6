// Runs the scheme in 1, 2 or 3 dimensions, on a built-in case or on the user's data. See docs/reference/simulate.md.

#include <simulate/backend.hpp>

int main(int argc, char** argv) { return simulate::run_program(argc, argv, simulate::Backend{}); }
