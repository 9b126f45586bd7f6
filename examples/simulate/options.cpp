#include <macfd/core/version.hpp>
#include <simulate/cases.hpp>
#include <simulate/config.hpp>
#include <simulate/option_table.hpp>
#include <simulate/options.hpp>
#include <simulate/values.hpp>

#include <CLI/CLI.hpp>

namespace simulate {
namespace {

using macfd::frontend::require;

std::string footer(const std::string& program) {
  std::string text = "Cases, and the defaults that they replace (h stands for the least cell width):\n";
  for (const Case& flow : cases()) {
    text += "  " + flow.name + ": " + flow.summary + "\n     ";
    for (const auto& [name, value] : flow.defaults) text += " --" + name + (value.empty() ? "" : ' ' + value);
    if (flow.steps_per_cell > 0) text += macfd::frontend::message(" --dt h/", flow.steps_per_cell);
    text += '\n';
  }
  text += "\nExamples:\n";
  for (const char* example :
       {"--case gresho --cells 256,256 --output gresho",
        "--density rho.npy --velocity u.npy --mu 1e-3 --cfl 0.5 --until 2 --write-every 0.1",
        "--cells 256,64 --boundary inflow/outflow,slip --inflow-x 1 --body wing.stl --mach 0.1 --cfl 1 --until 2",
        "--case taylor-green --checkpoint-every 100 --output vortex", "--restart vortex/checkpoint --until 20"}) {
    text += "  " + program + ' ' + example + '\n';
  }
  return text +
         "\nExit status: 0 done, or out of --wall-time;\n2 bad input; 3 a step could not be solved or output could not "
         "be written;\n"
         "128 plus its number stopped by SIGINT, SIGTERM, SIGHUP, SIGUSR1, SIGUSR2 or SIGXCPU, with a checkpoint.";
}

}  // namespace

std::optional<macfd::RunSettings> read_command_line(int argc, const char* const* argv, const std::string& program,
                                                    std::ostream& out, std::vector<std::string>& warnings) {
  CLI::App app("Compressible viscous flow in 1, 2 or 3 dimensions. Defaults are in brackets.", program);
  app.set_version_flag("--version", "macfd " + std::string(macfd::version));
  app.footer(footer(program));
  app.allow_extras();
  app.option_defaults()->ignore_case();
  macfd::RunSettings given;
  for (const Option& option : options) {
    const std::string flag = std::string("--") + option.name;
    const auto keep = [&given, &option](const std::string& text) {
      std::string& kept = given[option.name];
      kept = option.repeats && !kept.empty() ? kept + ';' + text : text;
    };
    CLI::Option* added = option.value
                             ? app.add_option_function<std::string>(flag, keep)->type_name(option.value)
                             : app.add_flag_function(flag, [keep](std::int64_t on) { keep(on > 0 ? "" : "false"); });
    added->description(option.help)->group(option.group)->multi_option_policy(CLI::MultiOptionPolicy::TakeLast);
    if (option.repeats) added->trigger_on_parse();
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    app.exit(request, out);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    throw macfd::InvalidInput(error.what());
  }
  for (const Option& option : options) {
    const auto found = given.find(option.name);
    if (option.value == nullptr || found == given.end()) continue;
    require(!found->second.empty() && !found->second.starts_with("--"), "--", option.name, " needs a value");
  }
  for (const std::string& extra : app.remaining()) {
    require(false, macfd::frontend::excerpt(extra), " is no option; see --help",
            extra.starts_with('-') ? "" : " (lists have commas and no spaces)");
  }
  if (!given.contains("config")) return given;
  Values all{naming("--config", [&] { return read_config(given.at("config")); })};
  given.erase("config");
  doubt_about_end(all, {given}, "--config", warnings);
  all.overlay(given);
  return all.texts;
}

}  // namespace simulate
