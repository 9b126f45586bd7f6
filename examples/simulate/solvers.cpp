#include <macfd/linear/dense_direct.hpp>
#include <macfd/nonlinear/anderson.hpp>
#include <simulate/backend.hpp>

#ifdef MACFD_HAS_EIGEN
#include <macfd/linear/sparse_direct.hpp>
#endif

namespace simulate {
namespace {

using namespace macfd;

template <int Dim, class Linear>
AnySolver<Dim> with_linear(const Settings& settings) {
  if (settings.solver == "picard") return AnySolver<Dim>(Picard<Linear>{});
  if (settings.solver == "anderson") return AnySolver<Dim>(Anderson<Linear>{});
  return AnySolver<Dim>(Newton<Linear>{});
}

}  // namespace

template <int Dim>
AnySolver<Dim> chosen_solver(const Settings& settings) {
  if (settings.linear == "multigrid") return with_linear<Dim, MultigridGmres>(settings);
  if (settings.linear == "dense") return with_linear<Dim, DenseDirect>(settings);
#ifdef MACFD_HAS_EIGEN
  return with_linear<Dim, SparseDirect>(settings);
#else
  throw InvalidInput("this program was built without Eigen; install it and build again");
#endif
}

template AnySolver<1> chosen_solver<1>(const Settings&);
template AnySolver<2> chosen_solver<2>(const Settings&);
template AnySolver<3> chosen_solver<3>(const Settings&);

}  // namespace simulate
