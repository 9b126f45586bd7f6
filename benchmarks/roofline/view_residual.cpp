// The residual as one would write it with xtensor alone, from shifted views, beside the library's.
// It is checked against the library's, so that the two do the same work.

#include "measure.hpp"

namespace roofline {
namespace {

template <int Dim>
class ViewResidual {
 public:
  using Array = xt::xtensor<double, Dim>;
  static constexpr Index halo = 3;

  ViewResidual(const Scheme<Dim>& scheme, const Unknowns<Dim>& x, double dt)
      : scheme_(scheme), n_(x.grid().cells()[0]), dt_(dt) {
    detail::fill_halos(x, halo);
    for (int k = 0; k <= Dim; ++k) {
      Array& values = k == 0 ? rho_ : u_[k - 1];
      values = xt::zeros<double>(detail::on_every_axis<Index, Dim>(n_ + 2 * halo));
      const Box<Dim> all{detail::on_every_axis<Index, Dim>(0), detail::on_every_axis<Index, Dim>(n_ + 2 * halo)};
      for_each_index(all, [&](const Indices<Dim>& index) {
        values[index] = (&detail::part(x, k)[index])[-halo * std::reduce(strides_.begin(), strides_.end())];
      });
    }
    old_rho_ = p_ = flux_ = inertia_ = result_[0] = rho_;
    for (int i = 0; i < Dim; ++i) {
      u_bar_[i] = result_[i + 1] = old_momentum_[i] = rho_;
      at(old_momentum_[i], 1) = at(rho_, 1) * (at(u_[i], 1) + at(u_[i], 1, i, 1)) / 2;
    }
  }

  void evaluate() {
    const double h = scheme_.grid().spacing(0);
    const double eps = scheme_.diffusion();
    const auto [mu, lambda] = scheme_.viscosity();
    at(p_, 1) = scheme_.law().a * xt::pow(at(rho_, 1), scheme_.law().gamma);
    at(result_[0], 0) = (at(rho_, 0) - at(old_rho_, 0)) / dt_;
    for (int j = 0; j < Dim; ++j) {
      at(u_bar_[j], 2) = (at(u_[j], 2) + at(u_[j], 2, j, 1)) / 2;
      at(p_, 1) -= (mu + lambda) / h * (at(u_[j], 1, j, 1) - at(u_[j], 1));
      at(flux_, 1) = at(rho_, 1, j, -1) * xt::maximum(at(u_[j], 1), 0.0) +
                     at(rho_, 1) * xt::minimum(at(u_[j], 1), 0.0) - eps / h * (at(rho_, 1) - at(rho_, 1, j, -1));
      at(result_[0], 0) += (at(flux_, 0, j, 1) - at(flux_, 0)) / h;
    }
    for (int i = 0; i < Dim; ++i) {
      Array& w = u_bar_[i];
      at(inertia_, 1) = (at(rho_, 1) * at(w, 1) - at(old_momentum_[i], 1)) / dt_;
      for (int j = 0; j < Dim; ++j) {
        at(flux_, 2) = at(rho_, 2, j, -1) * at(w, 2, j, -1) * xt::maximum(at(u_[j], 2), 0.0) +
                       at(rho_, 2) * at(w, 2) * xt::minimum(at(u_[j], 2), 0.0) -
                       eps / (2 * h) * (at(w, 2) + at(w, 2, j, -1)) * (at(rho_, 2) - at(rho_, 2, j, -1));
        at(inertia_, 1) += (at(flux_, 1, j, 1) - at(flux_, 1)) / h;
      }
      Array& out = result_[i + 1];
      at(out, 0) = (at(inertia_, 0) + at(inertia_, 0, i, -1)) / 2 + (at(p_, 0) - at(p_, 0, i, -1)) / h;
      for (int j = 0; j < Dim; ++j)
        at(out, 0) -= mu / (h * h) * (at(u_[i], 0, j, 1) - 2 * at(u_[i], 0) + at(u_[i], 0, j, -1));
    }
  }

  /// The largest difference from the library's residual.
  double difference(const Unknowns<Dim>& theirs) {
    double largest = xt::amax(xt::abs(at(result_[0], 0) - theirs.density.interior()))();
    for (int i = 0; i < Dim; ++i)
      largest = std::max(largest, xt::amax(xt::abs(at(result_[i + 1], 0) - theirs.velocity.interior(i)))());
    return largest;
  }

 private:
  /// The interior with `margin` more layers, moved `by` cells along `axis`.
  auto at(Array& array, Index margin, int axis = 0, Index by = 0) const {
    const auto range = [&](int along) {
      const Index first = halo - margin + (along == axis ? by : 0);
      return xt::range(first, first + n_ + 2 * margin);
    };
    if constexpr (Dim == 2)
      return xt::view(array, range(0), range(1));
    else
      return xt::view(array, range(0), range(1), range(2));
  }

  Scheme<Dim> scheme_;
  Indices<Dim> strides_ = detail::strides_of(scheme_.grid());
  Index n_;
  double dt_;
  Array rho_, old_rho_, p_, flux_, inertia_;
  std::array<Array, Dim> u_, u_bar_, old_momentum_;
  std::array<Array, Dim + 1> result_;
};

template <int Dim>
void compare_with_views(benchmark::State& state, Fields<Dim, double>& f) {
  const Scheme<Dim> scheme(f.grid, {}, {});
  const State<Dim> old(f.flow);
  const double dt = f.grid.min_spacing() / 2;
  ViewResidual<Dim> views(scheme, f.flow, dt);
  StepProblem<Dim> problem(scheme);
  problem.pose(old, dt);
  double ours = std::numeric_limits<double>::infinity();
  for (int k = 0; k < 3; ++k) {
    set_thread_count(1);
    ours = std::min(ours, seconds_of([&] { problem.residual(f.flow, f.result); }));
  }
  compare<2 * Dim + 2, Dim + 1>(state, f, [&] { views.evaluate(); });
  state.counters["times_slower"] = state.counters["ns/cell"] / (1e9 * ours / static_cast<double>(f.grid.cell_count()));
  if (!(views.difference(scheme.residual(old, dt, f.flow)) < 1e-9)) state.SkipWithError("the two residuals differ");
}

}  // namespace

template <int Dim>
void add_view_residual(Index cells) {
  add<Dim, double>("residual in xt::view", cells, 2, &compare_with_views<Dim>);
}

template void add_view_residual<2>(Index);
template void add_view_residual<3>(Index);

}  // namespace roofline
