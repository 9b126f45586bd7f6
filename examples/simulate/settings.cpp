#include <macfd/io/initial_data.hpp>
#include <macfd/io/npy.hpp>
#include <macfd/io/text_file.hpp>
#include <simulate/cases.hpp>
#include <simulate/geometry.hpp>
#include <simulate/heat_options.hpp>
#include <simulate/paths.hpp>
#include <simulate/record.hpp>
#include <simulate/spelling.hpp>

namespace simulate {
namespace {

using namespace macfd;
using frontend::excerpt;
using frontend::format_number;
using frontend::joined;
using frontend::require;

void require_compatible(const Values& given) {
  constexpr std::array<std::array<const char*, 2>, 6> rivals{{{"dt", "cfl"},
                                                              {"dt", "accuracy"},
                                                              {"a", "mach"},
                                                              {"alpha", "diffusion"},
                                                              {"steady", "until"},
                                                              {"gravity", "rayleigh"}}};
  for (const auto& [one, other] : rivals)
    require(!given.has(one) || !given.has(other), "give --", one, " or --", other, ", not both");
}

/// Whether two lists say the same, however their numbers are written.
bool says_the_same(std::string_view one, std::string_view other) {
  return std::ranges::equal(split(one), split(other), [](std::string_view a, std::string_view b) {
    const std::optional<double> number = frontend::parse_typed_number(a);
    return a == b || (number && number == frontend::parse_typed_number(b));
  });
}

/// Whether a path is a saved one, or its end: a restart does not read the file, which may have moved with its folder.
bool names_the_same(const std::string& typed, const std::string& saved) {
  std::error_code gone;
  return saved == typed || saved.ends_with('/' + typed) || std::filesystem::equivalent(typed, saved, gone);
}

/// Where the relative paths in a checkpoint start. Only releases that stored such paths have them.
std::filesystem::path first_directory(const std::filesystem::path& checkpoint) {
  try {
    const std::string text = frontend::read_text_file(checkpoint.parent_path() / "settings.txt", most_option_bytes);
    return Values{recorded_paragraphs(text).front()}.text("directory");
  } catch (const InvalidInput&) {  // the checkpoint has been moved, and needs no such file
    return {};
  }
}

/// The settings of the run that is continued.
RunSettings open_checkpoint(Settings& s, Values given) {
  s.restart = given.text("restart");
  if (std::error_code unreadable; std::filesystem::is_directory(s.restart, unreadable)) s.restart /= "checkpoint";
  s.checkpoint = naming("--restart", [&] { return std::make_shared<Checkpoint>(s.restart); });
  Values saved{s.checkpoint->settings()};
  require(saved.text("program") == "simulate", "--restart: '", s.restart.string(), "' was written by another program");
  given.repeat_for_axes("boundary", s.checkpoint->dim());
  for (const char* name : {"case", "density", "velocity", "pressure", "temperature", "tracer", "cells", "length",
                           "boundary", "faces-x", "faces-y", "faces-z", "grading", "resolution", "probe"}) {
    if (!given.has(name)) continue;
    const bool same = names_first_data(name, given.text(name)) ? names_the_same(given.text(name), saved.text(name))
                                                               : says_the_same(given.text(name), saved.text(name));
    require(same, "--", name, " cannot change in a restart; the checkpoint has ",
            saved.has(name) ? excerpt(saved.text(name)) : "none");
  }
  doubt_about_end(saved, given, "the checkpoint", s.warnings);
  if (const auto end = saved.number("until", not_negative);
      end > s.checkpoint->time() && given.has("until") && !says_the_same(given.text("until"), saved.text("until")))
    s.warnings.push_back(frontend::message("--until ", given.text("until"), " replaces the --until ", *end,
                                           " of the checkpoint, which had not been reached"));
  find_first_data_in(first_directory(s.restart), saved.texts);
  return saved.texts;
}

const Case* find_case(const std::string& name) {
  std::vector<std::string_view> names;
  for (const Case& flow : cases()) names.emplace_back(flow.name);
  return &cases()[to_choice("case", name, names)];
}

void read_cells(Settings& s, Values& values, const Values& given) {
  require(has_heat(s, values) || given.has("density") || !given.has("velocity"), "--velocity needs --density");
  const char* const array = s.checkpoint ? nullptr : first_array(values);
  s.size_option = s.checkpoint ? "--restart" : frontend::message("--", array ? array : "cells");
  if (given.has("cells") || !array) {
    require(values.has("cells"), "give --case, --density, --cells or --restart; see --help");
    for (const std::string_view count : split(values.texts["cells"]))
      s.cells.push_back(to_number<Index>("cells", count, positive_count));
  }
  if (array) {
    const std::vector<Index> shape = naming(s.size_option, [&] { return npy_cells(values.text(array)); });
    require(s.cells.empty() || s.cells == shape, "--cells is ", joined(s.cells, ","), ", but '", values.text(array),
            "' has ", joined(shape, ","));
    s.cells = shape;
    values.texts["cells"] = joined(shape, ",");
  }
  if (!s.checkpoint && values.has("density")) s.density = s.inputs.emplace_back(values.text("density"));
  if (!s.checkpoint && values.has("velocity")) {
    s.velocity = s.inputs.emplace_back(values.text("velocity"));
    naming("--velocity", [&] { frontend::require_velocity_shape(s.velocity, s.cells); });
  }
  const auto [least, most] = s.flow ? s.flow->dimensions : std::array<std::size_t, 2>{1, 3};
  require(s.cells.size() >= least && s.cells.size() <= most, s.size_option, " gives the grid ", joined(s.cells),
          ", but ", s.flow ? s.flow->name : "a run", " needs ", least,
          least < most ? frontend::message(" to ", most) : "", " axes");
}

/// Gives the default lists one entry for each axis. A case's last entry serves the axes that it did not think of.
void complete_lists(const Settings& s, Values& values, const Values& given) {
  if (!values.has("length")) {
    std::vector<std::string> sides;
    for (const Index count : s.cells)
      sides.push_back(format_number(static_cast<double>(count) / static_cast<double>(s.cells[0])));
    values.texts["length"] = joined(sides, ",");
  }
  values.repeat_for_axes("boundary", s.cells.size());
  for (const char* name : {"length", "boundary", "grading"}) {
    if (given.has(name) || !values.has(name)) continue;
    std::vector<std::string_view> entries = split(values.texts[name]);
    entries.resize(s.cells.size(), std::string_view(entries.back()));
    values.texts[name] = joined(entries, ",");
  }
}

void read_box(Settings& s, const Values& values) {
  for (const std::string_view side : values.per_axis("length", s.cells.size()))
    s.length.push_back(to_number<double>("length", side, {"numbers between 1e-100 and 1e100", 1e-100, 1e100}));
  for (const std::string_view axis : values.per_axis("boundary", s.cells.size())) {
    const std::size_t slash = axis.find('/');
    const auto kind = [](std::string_view name) {
      return static_cast<BoundaryKind>(
          to_choice("boundary", name, {"periodic", "no-slip", "slip", "inflow", "outflow"}));
    };
    const std::array sides{kind(axis.substr(0, slash)), kind(axis.substr(slash + 1))};
    require((sides[0] == periodic) == (sides[1] == periodic), "--boundary ", axis, " is periodic on one side only");
    s.boundary.push_back(sides);
  }
  s.lid = values.number("lid", any_number).value_or(0);
  require(s.lid == 0 || (s.cells.size() > 1 && s.boundary[1][1] == no_slip), "--lid ", s.lid,
          " needs a no-slip wall at the upper y side, but --boundary is ", values.text("boundary"));
}

void read_scheme(Settings& s, Values& values) {
  s.law.gamma = values.number("gamma", {"a number above 1", 1}).value();
  if (const std::optional<double> mach = values.number("mach", positive)) {
    const double a = flows::a_for_mach(*mach / (s.flow ? s.flow->speed : Case{}.speed)(s), s.law.gamma);
    require(std::isnormal(a), "--mach ", *mach, " is out of range: it gives a = ", a);
    values.overlay({{"a", format_number(a)}});
  }
  s.law.a = values.number("a", positive).value();
  s.viscosity = {values.number("mu", positive).value(), values.number("lambda", any_number).value()};
  const bool heated = has_heat(s, values);
  const double least = -s.viscosity.mu * (heated ? 2 / static_cast<double>(s.cells.size()) : 1);
  require(s.viscosity.lambda >= least * (heated ? 1 + 5e-15 : 1), "--lambda must be at least ",
          heated ? "-2 mu/d = " : "-mu = ", least, ", but is ", s.viscosity.lambda);
  s.alpha = values.number("alpha", any_number);
  s.diffusion = values.number("diffusion", not_negative);
  s.convection = values.choice("convection", {"upwind", "centred", "limited"});
  s.time = values.choice("time", {"euler", "bdf2"});
  s.tolerance =
      values.text("tolerance") == "auto"
          ? StepperOptions::automatic
          : values.number("tolerance", {"a number between 0 and 1, or auto", 0, std::nextafter(1.0, 0.0)}).value();
  s.solver = values.choice("solver", {"newton", "picard", "anderson"});
  s.linear = values.choice("linear", {"multigrid", "sparse", "dense"});
}

void read_terms(Settings& s, const Values& values) {
  s.lumped = values.has("inertia") && values.choice("inertia", {"paper", "lumped"}) == "lumped";
  s.shock_viscosity = values.number("shock-viscosity", not_negative).value_or(0);
  s.coriolis = values.number("coriolis", any_number).value_or(0);
  require(s.coriolis == 0 || s.cells.size() > 1, "--coriolis ", s.coriolis, " needs 2 or 3 dimensions");
  if (values.has("gravity")) {
    for (const std::string_view along : values.per_axis("gravity", s.cells.size()))
      s.gravity.push_back(to_number<double>("gravity", along, any_number));
  }
  s.tracer = values.text("tracer");
  if (!s.tracer.empty() && !s.checkpoint) s.inputs.push_back(s.tracer);
  s.tracer_diffusion = values.number("tracer-diffusion", not_negative).value_or(0);
  require(values.has("tracer") || !values.has("tracer-diffusion"), "--tracer-diffusion needs --tracer");
}

/// Whether the case has a force, or a formula has a t.
bool varies_in_time(const Settings& s, const Values& values) {
  for (const auto& [name, text] : values.texts) {
    const auto is_letter = [&text = text](std::size_t k) {
      return k < text.size() && std::isalpha(static_cast<unsigned char>(text[k])) != 0;
    };
    for (std::size_t k = 0; k < text.size() && takes(name, "FORMULA"); ++k) {
      if (text[k] == 't' && !is_letter(k - 1) && !is_letter(k + 1)) return true;
    }
  }
  return s.flow && s.flow->force;
}

void read_steps(Settings& s, Values& values, const Values& given) {
  AdvanceOptions& run = s.advance;
  s.steady = values.text("steady") == "auto" ? SteadyOptions::automatic
                                             : values.number("steady", {"a positive number or auto", 0});
  s.wall_time = values.number("wall-time", {"a positive number of seconds", 0});
  if (s.flow && s.flow->steps_per_cell > 0 && !s.steady && !values.has("dt") && !values.has("cfl") &&
      !values.has("accuracy")) {
    double h = std::numeric_limits<double>::infinity();
    for (std::size_t i = 0; i < s.cells.size(); ++i) {
      const std::vector<double>& faces = s.faces[static_cast<int>(i)];
      h = std::min(h, s.length[i] / static_cast<double>(s.cells[i]));
      for (std::size_t k = 1; k < faces.size(); ++k) h = std::min(h, faces[k] - faces[k - 1]);
    }
    values.texts["dt"] = format_number(h / s.flow->steps_per_cell);
  }
  run = {.until = values.number("until", not_negative),
         .steps = values.number<Index>("steps", {"a whole number of at least 0", -1}),
         .dt = values.number("dt", positive),
         .cfl = values.number("cfl", positive),
         .min_dt = values.number("min-dt", positive),
         .max_dt = values.number("max-dt", positive).value_or(AdvanceOptions{}.max_dt),
         .accuracy = values.number("accuracy", {"a number between 0 and 1", 0, std::nextafter(1.0, 0.0)})};
  if (const auto pulse = values.number("shortest-pulse", positive); !run.dt)
    run.shortest_pulse = varies_in_time(s, values) ? pulse : HUGE_VAL;
  require(s.steady || run.dt || run.cfl || run.accuracy, "give the step: --dt or --cfl or --accuracy");
  require(s.steady || run.until || run.steps, "give the end: --until, --steps or --steady");
  for (const char* name : {"cfl", "accuracy", "time", "min-dt", "shortest-pulse"})
    require(!s.steady || !given.has(name), "--", name,
            " has no use in a march to a steady state; give --until or --steps");
  for (const char* name : {"min-dt", "max-dt", "shortest-pulse"})
    require(s.steady || !run.dt || !given.has(name), "--", name, " needs --cfl or --accuracy");
  require(run.min_dt.value_or(0) <= run.max_dt, "--min-dt ", run.min_dt.value_or(0), " is above --max-dt ", run.max_dt);
  s.write_every = values.number("write-every", positive);
  for (const char* name : {"dt", "max-dt", "write-every"}) {
    const std::optional<double> step = values.number(name, positive);
    require(!step || !run.until || run.steps || *step > 1e-14 * *run.until, "--", name, ' ', values.text(name),
            " is too small ever to reach --until ", values.text("until"));
  }
  if (!s.checkpoint) return;
  require(run.until.value_or(s.checkpoint->time()) >= s.checkpoint->time() * (1 - 1e-12), "--until ",
          values.text("until"), " lies before the checkpoint's time ", s.checkpoint->time());
  if (run.steps) *run.steps -= s.checkpoint->step();
  require(run.steps.value_or(0) >= 0, "--steps ", values.text("steps"), " lies before the checkpoint's step ",
          s.checkpoint->step(), "; it counts from the very start");
}

/// A case's own choice gives way to what it does not go with: a restart, the user's initial data, or frames of the
/// march.
void read_start(Settings& s, Values& values, const Values& given) {
  if (!values.has("start") || values.choice("start", {"given", "coarse"}) == "given") return;
  if (given.has("start")) {
    require(s.steady.has_value(), "--start coarse needs --steady");
    if (!s.checkpoint) s.start = Settings::Start::coarse;
  } else if (s.steady && !s.checkpoint && s.density.empty() && !s.write_every) {
    s.start = Settings::Start::coarse_if_possible;
  } else {
    values.texts.erase("start");
  }
}

}  // namespace

Settings resolve(const RunSettings& typed) {
  const RunSettings options = respelt(typed);
  const Values given{options};
  require_compatible(given);
  Settings s;
  Values values{{{"program", "simulate"},
                 {"boundary", "periodic"},
                 {"gamma", "1.4"},
                 {"a", "1"},
                 {"mu", "0.01"},
                 {"lambda", "0"},
                 {"convection", "upwind"},
                 {"time", "euler"},
                 {"tolerance", "1e-8"},
                 {"solver", "newton"},
                 {"linear", "multigrid"}}};
  if (given.has("restart")) values.overlay(open_checkpoint(s, given));
  if (given.has("case") || values.has("case")) s.flow = find_case((given.has("case") ? given : values).text("case"));
  if (s.flow && !s.checkpoint) values.overlay(s.flow->defaults);
  const RunSettings saved = s.checkpoint ? values.texts : RunSettings{};
  values.overlay(options);
  for (const auto& [name, text] : saved) {  // of the first two, one does not hide the other of a checkpoint
    if (name == "cells" || name == "resolution" || names_first_data(name, text)) values.texts[name] = text;
  }

  read_faces(s, values, given);
  read_cells(s, values, given);
  complete_lists(s, values, given);
  read_box(s, values);
  stretch_box(s, values, given);
  read_surroundings(s, values, given);
  read_scheme(s, values);
  read_terms(s, values);
  read_heat(s, values, given);
  read_steps(s, values, given);
  read_start(s, values, given);
  read_measurements(s, values);
  s.threads = values.number<int>("threads", {"a whole number from 1 to 4096", 0, 4096});
  s.checkpoint_every = values.number<Index>("checkpoint-every", positive_count).value_or(0);
  s.output = values.text("output");
  s.overwrite = values.flag("overwrite");
  s.pictures = !values.flag("no-pictures");
  s.quiet = values.flag("quiet");
  for (const char* name : {"restart", "output", "threads", "overwrite", "no-pictures", "quiet"})
    values.texts.erase(name);
  s.record = values.texts;
  if (!s.checkpoint) find_first_data_in(std::filesystem::current_path(), s.record);  // for a restart from elsewhere
  return s;
}

}  // namespace simulate
