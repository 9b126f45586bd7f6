#pragma once

#include <macfd/geometry/surface.hpp>
#include <macfd/io/checkpoint.hpp>
#include <macfd/model/heat/gas.hpp>
#include <macfd/time/options.hpp>

#include <chrono>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace simulate {

struct Case;

/// The open sides, the bodies and the porous medium. Formulas stay text until the dimension is a type.
struct Surroundings {
  std::array<std::string, 3> inflow{};  ///< empty for 0
  std::string inflow_tracer;
  double outside_density = 1;
  std::string outside_density_formula;  ///< unless it is empty, it takes the number's place
  bool absorbing = false;
  std::optional<double> relaxation;
  std::vector<std::string> bodies;  ///< each a formula or a file
  std::vector<std::string> holes;
  bool repeats = false;
  std::vector<macfd::SolidSide> solid_sides;  ///< of each body
  macfd::Placement placement;
  macfd::Point<3> pivot{};
  std::string porous;
};

/// A wall's or a body's temperature or heat flux. With neither it is adiabatic.
struct Surface {
  std::optional<double> temperature;
  std::optional<double> flux;
};

/// What a run with heat has beyond one without.
struct Heat {
  macfd::IdealGas gas;
  macfd::Transport transport;
  std::string pressure;  ///< the user's initial data, as a number or a file; or empty
  std::string temperature;
  std::string source;
  std::vector<std::array<Surface, 2>> sides;
  std::vector<Surface> bodies;
  std::string inflow_temperature;
  std::optional<double> outside_pressure;  ///< with open sides, `run` fills it in from the initial data if need be
  std::string outside_pressure_formula;
  double nominal_pressure = 101325;  ///< that a case's report refers to: the initial one, if that is a number
};

/// What is measured beside the history.
struct Measurements {
  struct Line {
    macfd::Point<3> from;
    macfd::Point<3> to;
    macfd::Index count;
  };

  std::vector<macfd::Point<3>> probes;
  std::vector<Line> lines;
  bool wall_forces = false;
  std::optional<double> average_from;
};

/// One run, checked, with every default filled in.
struct Settings {
  const Case* flow = nullptr;
  std::filesystem::path density;  ///< the user's initial data, or empty
  std::filesystem::path velocity;
  std::filesystem::path tracer;  ///< its initial data, in the first run; empty if there is none
  std::filesystem::path restart;
  std::shared_ptr<macfd::Checkpoint> checkpoint;  ///< that file, open

  std::vector<macfd::Index> cells;
  std::string size_option;  ///< the option that they come from
  std::vector<double> length;
  macfd::Point<3> origin{};
  macfd::FaceCoordinates faces;  ///< of the axes that were given them
  std::vector<std::array<macfd::BoundaryKind, 2>> boundary;
  double lid = 0;
  Surroundings surroundings;
  Measurements measurements;
  std::optional<double> flow_rate;

  macfd::Isentropic law;
  macfd::Viscosity viscosity;
  std::optional<Heat> heat;
  std::vector<double> gravity;  ///< empty if there is none
  double coriolis = 0;
  double tracer_diffusion = 0;
  double shock_viscosity = 0;
  std::optional<double> alpha;
  std::optional<double> diffusion;
  std::string convection;
  bool lumped = false;
  std::string time;

  macfd::AdvanceOptions advance;  ///< its steps are those still to take
  std::optional<double> steady;   ///< the residual of a march
  enum class Start { given, coarse, coarse_if_possible } start = Start::given;
  std::optional<double> wall_time;
  std::chrono::steady_clock::time_point started = std::chrono::steady_clock::now();
  double tolerance = 0;
  std::string solver;
  std::string linear;
  std::optional<int> threads;

  std::filesystem::path output;  ///< empty if the user named none
  std::optional<double> write_every;
  macfd::Index checkpoint_every = 0;
  bool overwrite = false;
  bool pictures = true;
  bool quiet = false;

  std::vector<std::filesystem::path> inputs;  ///< all files that the run reads
  std::vector<std::string> warnings;          ///< about the options
  macfd::RunSettings record;                  ///< the options that give this run again
};

/// Lays the options that were given over a checkpoint's or a case's, and those over the defaults. Throws InvalidInput,
/// which names the option.
Settings resolve(const macfd::RunSettings& typed);

/// Returns `work()`. If that throws InvalidInput, the message gets `option` in front, unless it names one.
template <std::invocable Work>
std::invoke_result_t<Work> naming(const std::string& option, const Work& work) {
  try {
    return work();
  } catch (const macfd::InvalidInput& error) {
    if (std::string_view(error.what()).starts_with("--")) throw;
    throw macfd::InvalidInput(option + ": " + error.what());
  }
}

}  // namespace simulate
