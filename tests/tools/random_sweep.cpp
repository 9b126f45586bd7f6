// Takes five steps of many random flows, for docs/theory/hard-steps.md. It names each flow that fails, and ends with a
// row of that page's table.

#include <hard_steps/hard_gas.hpp>

#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <iostream>

namespace {

constexpr const char* usage =
    "usage: random_sweep [heat] paper|lumped upwind|centred|limited euler|bdf2 [FLOWS [FIRST SEED [SECONDS A FLOW]]]\n";

struct Result {
  bool ended = false;
  bool solved = false;
  bool rescued = false;
  macfd::Index iterations = 0;
};

template <class Flow>
Result solve(const Flow& flow, const hard::Method& method) {
  try {
    const auto outcome = hard::run(flow, 5, method);
    if (!outcome.keeps_guarantees()) throw std::runtime_error("a guarantee is broken");
    return {true, true, outcome.continuation_solves > 0, outcome.run.linear_iterations};
  } catch (const std::exception& failure) {
    std::cout << flow << ": " << failure.what() << std::endl;
    return {.ended = true};
  }
}

/// A step cannot be interrupted, so the flow gets a process of its own, which the system ends after so much CPU time.
template <class Flow>
Result solve_within(rlim_t seconds, const Flow& flow, const hard::Method& method) {
  void* const page = mmap(nullptr, sizeof(Result), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (page == MAP_FAILED) throw std::bad_alloc();
  Result* const shared = new (page) Result;
  if (fork() == 0) {
    const rlimit limit{seconds, seconds};
    setrlimit(RLIMIT_CPU, &limit);
    macfd::set_thread_count(1);
    *shared = solve(flow, method);
    _exit(0);
  }
  int status = 0;
  wait(&status);
  const Result result = *shared;
  munmap(page, sizeof(Result));
  if (!result.ended) std::cout << flow << (WTERMSIG(status) == SIGKILL ? ": out of time" : ": crashed") << std::endl;
  return result;
}

}  // namespace

int main(int argc, char** argv) {
  const bool heat = argc > 1 && std::string_view(argv[1]) == "heat";
  const std::vector<std::string> words(argv + 1 + heat, argv + argc);
  const auto choice = [&](std::size_t k, const std::vector<std::string>& names) {
    return k < words.size() ? std::ranges::find(names, words[k]) - names.begin() : std::ssize(names);
  };
  const auto inertia = choice(0, {"paper", "lumped"});
  const auto flux = choice(1, {"upwind", "centred", "limited"});
  const auto time = choice(2, {"euler", "bdf2"});
  if (inertia == 2 || flux == 3 || time == 2) {
    std::cerr << usage;
    return 2;
  }
  const hard::Method method{inertia == 1, static_cast<hard::Flux>(flux), time == 1};
  const unsigned flows = words.size() > 3 ? std::stoul(words[3]) : 1000;
  const unsigned first = words.size() > 4 ? std::stoul(words[4]) : 0;
  const rlim_t seconds = words.size() > 5 ? std::stoul(words[5]) : 120;

  unsigned rescued = 0;
  std::vector<macfd::Index> iterations;
  for (unsigned seed = first; seed < first + flows; ++seed) {
    const Result result = heat ? solve_within(seconds, hard::random_gas(seed), method)
                               : solve_within(seconds, hard::random_flow(seed), method);
    if (result.solved) iterations.push_back(result.iterations);
    rescued += result.rescued ? 1 : 0;
  }
  std::ranges::sort(iterations);
  std::cout << "| " << words[0] << " | " << words[1] << " | " << words[2] << " | " << iterations.size() << " of "
            << flows << " | " << rescued << " |";
  if (!iterations.empty()) std::cout << ' ' << iterations[iterations.size() / 2] << " | " << iterations.back() << " |";
  std::cout << '\n';
  return iterations.size() == flows ? 0 : 1;
}
