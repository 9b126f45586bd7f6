// Runs the scheme in 1, 2 or 3 dimensions, on a built-in case or on the user's data. See docs/reference/simulate.md.

#include <simulate/backend.hpp>

int main(int argc, char** argv) {
  using namespace simulate;
  const auto work = [](Settings& settings, const Console& console) {
#define RUN(DIM) \
  if (settings.cells.size() == (DIM)) return run<DIM>(settings, {}, console);
    SIMULATE_EACH_DIM(RUN)
    throw macfd::InvalidInput("this program was built for another dimension; use simulate");
  };
  return run_program(argc, argv, {work});
}
