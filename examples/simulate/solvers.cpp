#include <simulate/backend.hpp>

namespace simulate {
namespace {

using namespace macfd;

template <int Dim, class Linear>
Stepper<Dim> with_linear(const Linear& linear, const AnyScheme<Dim>& scheme, const Settings& settings) {
  if (settings.solver == "picard") return stepper_with<Dim>(Picard<Linear>{linear}, scheme, settings);
  detail::require(settings.solver == "newton", "--solver ", settings.solver, " is not in this build");
  return stepper_with<Dim>(Newton<Linear>{linear}, scheme, settings);
}

}  // namespace

template <int Dim>
Stepper<Dim> chosen_stepper(const AnyScheme<Dim>& scheme, const Settings& settings) {
  detail::require(settings.linear == "multigrid", "this build lacks it");
  return with_linear<Dim>(MultigridGmres{}, scheme, settings);
}

template Stepper<1> chosen_stepper<1>(const AnyScheme<1>&, const Settings&);
template Stepper<2> chosen_stepper<2>(const AnyScheme<2>&, const Settings&);
template Stepper<3> chosen_stepper<3>(const AnyScheme<3>&, const Settings&);

}  // namespace simulate
