#pragma once

#include <benchmark/benchmark.h>
#include <macfd/scheme.hpp>

#include <chrono>

// Each benchmark times a kernel and, in turns with it, a stream of the arrays that the kernel must read and write.
// It reports the best time of each, since a disturbance only ever adds time.

namespace roofline {

using namespace macfd;

/// Smooth fields in both directions of flow, and room for results.
template <int Dim, Floating T>
struct Fields {
  explicit Fields(const Grid<Dim>& on) : grid(on), flow(on), other(on), result(on), cells(on) {
    // Products of one sine for each axis, from a table: calling sin for each cell would take longer than the
    // benchmarks.
    std::vector<double> wave(grid.cells()[0]);
    for (std::size_t i = 0; i < wave.size(); ++i)
      wave[i] = std::sin(2 * pi * static_cast<double>(i) / static_cast<double>(wave.size()));
    for (int k = 0; k <= Dim; ++k) {
      const auto& values = detail::part(flow, k);
      detail::for_each_index_in_parallel<Dim>(grid.extents(), [&](const Indices<Dim>& index) {
        values[index] = static_cast<T>(k == 0 ? 1 + 0.01 * wave[index[0]] * wave[index[1]] : wave[index[k % Dim]]);
      });
    }
    other = flow;
  }

  Grid<Dim> grid;
  Unknowns<Dim, T> flow;
  Unknowns<Dim, T> other;
  Unknowns<Dim, T> result;
  CellVector<Dim, T> cells;
};

/// The last fields that were asked for, kept for the next benchmark.
inline std::shared_ptr<void> kept;
inline const void* kept_type = nullptr;

template <int Dim, Floating T>
Fields<Dim, T>& fields(Index cells) {
  static const char type = 0;
  if (kept_type != &type || static_cast<Fields<Dim, T>*>(kept.get())->grid.cells()[0] != cells) {
    kept.reset();
    kept = std::make_shared<Fields<Dim, T>>(Grid<Dim>({.cells = detail::on_every_axis<Index, Dim>(cells)}));
    kept_type = &type;
  }
  return *static_cast<Fields<Dim, T>*>(kept.get());
}

/// Sums `Reads` arrays into each of `Writes` others, row by row, with no stencil and none of the library's loops.
template <int Reads, int Writes, int Dim, Floating T>
void stream(Fields<Dim, T>& f) {
  std::array<const T*, Reads> in{};
  std::array<T*, Writes> out{};
  for (int k = 0; k < Reads; ++k) in[k] = detail::part(k <= Dim ? f.flow : f.other, k % (Dim + 1)).origin();
  for (int k = 0; k < Writes; ++k) out[k] = detail::part(f.result, k).origin();
  const Index n = f.grid.cells()[0];
  const Indices<Dim> strides = detail::strides_of(f.grid);
#pragma omp parallel for schedule(static) firstprivate(in, out)
  for (Index row = 0; row < f.grid.cell_count() / n; ++row) {
    const Index first = row % n * strides[1] + row / n * strides[Dim - 1];
    for (Index i = first; i < first + n; i += detail::lanes<T>) {
      Pack<T> sum(T{1});
      for (const T* array : in) sum += detail::load_pack<T>(array + i);
      for (T* array : out) detail::store_pack(array + i, sum);
    }
  }
}

inline double seconds_of(const std::function<void()>& f) {
  const auto start = std::chrono::steady_clock::now();
  f();
  benchmark::ClobberMemory();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// Runs a benchmark whose arguments are the cells along an axis and the threads.
inline void compare(benchmark::State& state, double cells, double bytes_per_cell, const std::function<void()>& kernel,
                    const std::function<void()>& streamed) {
  set_thread_count(static_cast<int>(state.range(1)));
  double best = std::numeric_limits<double>::infinity();
  double best_stream = best;
  while (state.KeepRunning()) {
    const double seconds = seconds_of(kernel);
    state.SetIterationTime(seconds);
    best = std::min(best, seconds);
    best_stream = std::min(best_stream, seconds_of(streamed));
  }
  state.counters["ns/cell"] = 1e9 * best / cells;
  state.counters["GB/s"] = 1e-9 * bytes_per_cell * cells / best;
  state.counters["stream_GB/s"] = 1e-9 * bytes_per_cell * cells / best_stream;
  state.counters["of_stream"] = best_stream / best;
}

template <int Reads, int Writes, int Dim, Floating T>
void compare(benchmark::State& state, Fields<Dim, T>& f, const std::function<void()>& kernel) {
  compare(state, static_cast<double>(f.grid.cell_count()), (Reads + Writes) * sizeof(T), kernel,
          [&] { stream<Reads, Writes>(f); });
}

/// Registers `body` as "name/2D/double/cells/threads", for one and two threads.
template <int Dim, Floating T, class F>
void add(const std::string& name, Index cells, Index repeats, const F& body) {
  const std::string full = detail::message(name, '/', Dim, "D/", sizeof(T) == 8 ? "double" : "float");
  benchmark::RegisterBenchmark(full.c_str(), [=](benchmark::State& state) { body(state, fields<Dim, T>(cells)); })
      ->ArgsProduct({{cells}, {1, 2}})
      ->Iterations(repeats)
      ->UseManualTime()
      ->Unit(benchmark::kMillisecond);
}

template <int Dim, Floating T>
void add_operators(Index cells, Index repeats);

template <int Dim, Floating T>
void add_solver_parts(Index cells, Index repeats);

template <int Dim>
void add_view_residual(Index cells);

}  // namespace roofline
