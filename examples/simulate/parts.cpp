// Takes simulate's options, and names the parts of simulate that such a run needs. examples/run builds only those.

#include <simulate/program.hpp>

int main(int argc, char** argv) {
  const auto name_parts = [](const simulate::Settings& s, const simulate::Console& console) {
    const auto also = [](bool is_needed, const char* part) { return is_needed ? part : ""; };
    console.out << s.cells.size() << (s.heat ? "d_heat_" : "d_flow_") << s.convection
                << (s.lumped ? "_lumped_" : "_paper_") << s.solver << '_' << s.linear
                << also(s.shock_viscosity > 0, "_shock") << also(s.coriolis != 0, "_coriolis")
                << also(!s.surroundings.porous.empty(), "_porous") << also(s.flow_rate.has_value(), "_held")
                << also(!s.tracer.empty(), "_tracer") << '\n';
    return 0;
  };
  return simulate::run_program(argc, argv, {name_parts});
}
