#include <simulate/options.hpp>
#include <simulate/program.hpp>

#include <csignal>
#include <iostream>

namespace simulate {

using namespace macfd;

int run_or_throw(int argc, const char* const* argv, const Program& program) {
  std::ostream silent(nullptr);
  const Console console{program.prints ? std::cout : silent, program.prints ? std::cerr : silent, program.name,
                        frontend::joined(std::span(argv, static_cast<std::size_t>(argc)), " ")};
  std::signal(SIGPIPE, SIG_IGN);  // a run outlives whatever reads its progress
  std::cout << std::unitbuf;
  std::vector<std::string> warnings;
  const std::optional<RunSettings> given = read_command_line(argc, argv, program.name, console.out, warnings);
  if (!given) return 0;
  Settings settings = resolve(*given);
  settings.warnings.insert(settings.warnings.begin(), warnings.begin(), warnings.end());
  if (settings.threads) set_thread_count(*settings.threads);
  return program.work(settings, console);
}

int run_program(int argc, const char* const* argv, const Program& program) {
  const auto complain = [&](const char* text) { Console{std::cout, std::cerr, program.name, ""}.complain(text); };
  try {
    return run_or_throw(argc, argv, program);
  } catch (const InvalidInput& error) {
    complain(error.what());
    return bad_input;
  } catch (const std::bad_alloc&) {
    complain("out of memory");
    return failed;
  } catch (const std::exception& error) {
    complain(error.what());
    return failed;
  }
}

}  // namespace simulate
