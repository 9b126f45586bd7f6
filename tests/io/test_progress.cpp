#include <macfd/io/files/progress_display.hpp>
#include <macfd/io/interrupt_guard.hpp>

#include "files.hpp"

using namespace macfd;
using namespace macfd::detail;
using io_test::has;

namespace {

/// What is shown of the steps from `first` to 1000, which take 1/8 s each.
std::string shown(int columns, int first) {
  std::ostringstream out;
  ProgressDisplay display(out, columns);
  for (int step = first; step <= 1000; ++step) display.update({step, step / 500.0, step / 1000.0, 3, 12}, step / 8.0);
  display.finish();
  return out.str();
}

}  // namespace

TEST_CASE("a log gets a few plain lines") {
  const std::string log = shown(0, 0);
  CHECK(std::count(log.begin(), log.end(), '\n') == 11);
  CHECK_FALSE(has(log, "\r"));
  CHECK(has(log, "\n20%  t = 0.4  step 200  iterations 3/12  1:40 left\n"));
  CHECK(log.ends_with("100%  t = 2  step 1000  iterations 3/12  2:05 elapsed\n"));
  CHECK(has(shown(0, 500), "step 600  iterations 3/12  0:50 left"));
  CHECK(terminal_columns(std::ostringstream()) == 0);
  CHECK(format_duration(3 * 3600 + 5 * 60) == "3:05:00");
}

TEST_CASE("a terminal gets one line that never wraps") {
  CHECK(has(shown(80, 0), "\r[#######.......] 50%  t = 1  step 500  iterations 3/12  1:03 left "));
  for (const int columns : {20, 80, 200}) {
    const std::string text = shown(columns, 0);
    CHECK(std::ssize(text) == 1001 * columns + 1);
    CHECK(text.find('\n') == text.size() - 1);
  }
}

TEST_CASE("a run without a known end shows a line each minute, and its last step") {
  std::ostringstream out;
  {
    ProgressDisplay display(out);
    for (int step = 0; step < 100; ++step) display.update({.step = step}, step);
  }
  CHECK(out.str() ==
        "t = 0  step 0  iterations 0/0  0:00 elapsed\nt = 0  step 60  iterations 0/0  1:00 elapsed\n"
        "t = 0  step 99  iterations 0/0  1:39 elapsed\n");
}

TEST_CASE("signals become a flag while a guard lives") {
  for (const int number : {SIGINT, SIGTERM}) {
    const auto before = std::signal(number, SIG_DFL);
    {
      const InterruptGuard guard;
      CHECK_FALSE(guard.interrupted());
      CHECK(std::raise(number) == 0);
      CHECK(InterruptGuard().interrupted());
      CHECK(guard.signal() == number);
    }
    CHECK(std::signal(number, before) == SIG_DFL);
  }
}
