// The roofline benchmarks. Google Benchmark's options apply, as in --benchmark_filter='^residual/2D/double'.

#include "measure.hpp"

namespace {

template <int Dim, class T>
void add_all() {
  using macfd::Index;
  const Index in_cache = Dim == 2 ? 240 : 48;
  const Index out_of_cache = Dim == 2 ? 4096 : 256;
  for (const auto& [cells, repeats] : {std::pair<Index, Index>{in_cache, 100}, {out_of_cache, 3}}) {
    roofline::add_operators<Dim, T>(cells, repeats);
    roofline::add_solver_parts<Dim, T>(cells, repeats);
  }
  if constexpr (std::same_as<T, double>) roofline::add_view_residual<Dim>(Dim == 2 ? 1024 : 96);
}

}  // namespace

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  add_all<2, double>();
  add_all<2, float>();
  add_all<3, double>();
  add_all<3, float>();
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
