#pragma once

#include <macfd/model/equations.hpp>
#include <macfd/model/known.hpp>
#include <macfd/model/linearisation.hpp>

#include <numeric>

// The two sweeps of the equations: the residual, and the Jacobian-vector product.

namespace macfd::detail {

/// One factor for what lives in cells and one for what lives on faces.
using Scales = std::array<double, 2>;

/// Reads or writes numbers stored as T or as float. One kernel then serves both.
template <int Dim, unsigned Where, Floating T>
struct EitherPrecision : Leaf<Dim, Where, std::same_as<T, float>, true> {
  static constexpr Fold fold = Fold::none;
  T* full;
  float* rounded;

  template <class C, class O>
  MACFD_INLINE Pack<T> at(const C& cursor, O offset) const {
    return is_rounded() ? load_pack<T>(rounded + cursor.address(offset)) : load_pack<T>(full + cursor.address(offset));
  }

  MACFD_INLINE const void* place(Index address) const {
    return is_rounded() ? static_cast<void*>(rounded + address) : full + address;
  }

  MACFD_INLINE bool is_rounded() const { return std::same_as<T, float> || rounded != nullptr; }

  template <class C>
  MACFD_INLINE Pack<T> put(const C& cursor, const Pack<T>& value) const {
    if (is_rounded())
      store_pack(rounded + cursor.address(Here{}), value);
    else
      store_pack(full + cursor.address(Here{}), value);
    return value;
  }
};

/// Unknowns in either precision, borrowed, with the factors that they are read or written with.
template <int Dim, Floating T>
struct Scaled {
  template <Floating S>
  Scaled(const Unknowns<Dim, S>& x, const Scales& factors) : scales(factors) {
    for (int k = 0; k <= Dim; ++k) {
      if constexpr (std::same_as<S, float>)
        rounded[k] = part(x, k).origin();
      else
        full[k] = part(x, k).origin();
    }
  }

  template <int K>
  auto operator[](Axis<K> /*part*/) const {
    return EitherPrecision<Dim, (1U << K) / 2, T>{{}, full[K], rounded[K]};
  }

  Scales scales;
  std::array<T*, Dim + 1> full{};
  std::array<float*, Dim + 1> rounded{};
};

/// The layers of halo that the equations read, and so the furthest that one unknown affects another.
template <ConvectionPolicy Convection>
inline constexpr int stencil_width = std::same_as<Convection, Limited> ? 3 : 2;

template <int Width, class Equations>
constexpr auto scaled_outputs(const Equations& both, const auto& finish, const auto& cell_scale,
                              const auto& face_scale) {
  const auto outputs = outputs_of(cell_scale * finish(item<0>(both)), off_walls(face_scale * finish(item<1>(both))));
  static_assert(decltype(outputs)::reach.width() == Width);
  return outputs;
}

/// Writes the residual at x, times `scales`, and returns its norm.
template <ConvectionPolicy Convection, int Dim, Floating T, PressureLaw Law>
MACFD_OUTLINE double residual(const Law& law, const Coefficients& k, const Known<Dim, T>& known,
                              const Unknowns<Dim, T>& x, const Scales& scales, Unknowns<Dim, T>& out) {
  fill_halos(x, stencil_width<Convection>, known.time());
  const auto formula = [](auto cell_scale, auto face_scale, auto... terms) {
    const auto both = equations<Dim, Convection>(terms..., std::identity{});
    return scaled_outputs<stencil_width<Convection>>(both, std::identity{}, cell_scale, face_scale);
  };
  const auto sinks = sinks_of<Dim + 1>([&](int i) { return StoreAndSquare<T>{into(part(out, i))}; });
  const auto squares =
      sweep<T>(x.grid(), formula, sinks, scales[0], scales[1], view(x.density), view(x.velocity),
               apply_law<Of::pressure>(fastest(law), view(x.density)), known.density(), known.momentum(),
               known.acceleration(), 1 / known.dt(), k.epsilon, k.mu, k.kappa, k.caution);
  fill_halos(out, 0);
  return std::sqrt(std::accumulate(squares.begin(), squares.end(), 0.0) / static_cast<double>(x.grid().cell_count()));
}

/// All that the Jacobian depends on, borrowed, with filled halos. Any consistent units will do.
template <int Dim, Floating T>
struct Linearised {
  const Grid<Dim>& grid;
  Coefficients coefficients;
  double dt;
  Linearisation kind;
  const T* density;
  const T* sound_speed_squared;
  PerAxis<const T*, Dim> velocity;
  PerAxis<const T*, Dim> acceleration;
  Index row_mask;  ///< of the acceleration; see FieldOrRow
};

/// The point at which the equations are linearised, with p′ there, which serves a whole linear solve.
template <int Dim, Floating T>
struct Tangency {
  explicit Tangency(const Grid<Dim>& grid) : sound_speed_squared(grid) {}

  template <PressureLaw Law>
  MACFD_OUTLINE void move_to(const Unknowns<Dim, T>& x, Linearisation how, const Law& law, double time, int width) {
    point = &x;
    kind = how;
    fill_halos(x, width, time);
    evaluate<T>(x.grid(), x.grid().extents(),
                components(apply_law<Of::sound_speed_squared>(fastest(law), view(x.density))),
                tuple_of(into(storage(sound_speed_squared))));
    fill_halo(storage(sound_speed_squared), {}, 1);
  }

  Linearised<Dim, T> linearised(const Coefficients& k, const Known<Dim, T>& known) const {
    Linearised<Dim, T> at{
        point->grid(), k, known.dt(), kind, part(*point, 0).origin(), storage(sound_speed_squared).origin(), {}, {}, 0};
    for_each_axis<Dim>([&](auto i) {
      at.velocity[i] = part(*point, i + 1).origin();
      at.acceleration[i] = known.acceleration()[i].origin;
      at.row_mask = known.acceleration()[i].row_mask;
    });
    return at;
  }

  const Unknowns<Dim, T>* point = nullptr;
  Linearisation kind = Linearisation::exact;
  CellField<Dim, T> sound_speed_squared;
};

/// Writes the derivative of the residual in the direction v. The caller fills the halos of v.
template <ConvectionPolicy Convection, int Dim, Floating T>
MACFD_OUTLINE void jacobian_product(const Linearised<Dim, T>& at, const Scaled<Dim, T>& v, const Scaled<Dim, T>& out) {
  const auto formula = [](auto cell_scale, auto face_scale, auto rho, auto u, auto c2, auto v_rho, auto v_u,
                          auto density_unit, auto transport_varies, auto zero, auto acceleration, auto... numbers) {
    // Reading either precision is slow, so it is done once.
    const auto direction = stage_if<!std::same_as<T, float>>(outputs_of(density_unit * v_rho, v_u));
    const auto d_rho = direction[Axis<0>{}];
    const auto d_u = per_axis<Dim>([&]<int I>(Axis<I>) { return direction[Axis<I + 1>{}]; });
    const auto carried = [&](const auto& carrier) { return map_packs(ScaleTangent{}, carrier, transport_varies); };
    const auto both = equations<Dim, Convection>(varying(rho, d_rho), varying(u, d_u), varying(zero, c2 * d_rho), zero,
                                                 zero, acceleration, numbers..., carried);
    return scaled_outputs<stencil_width<Convection>>(
        both, [](const auto& e) { return tangent_of(e); }, cell_scale, face_scale);
  };
  const auto cells = [](const T* origin) { return View<Dim, Cell::axes, T>{{}, origin}; };
  const auto u = per_axis<Dim>([&]<int I>(Axis<I>) { return View<Dim, Face<I>::axes, T>{{}, at.velocity[I]}; });
  const auto g = per_axis<Dim>([&]<int I>(Axis<I>) {
    return FieldOrRow<Dim, Face<I>::axes, T>{{}, at.acceleration[I], at.row_mask};
  });
  const auto v_u = per_axis<Dim>([&]<int I>(Axis<I>) { return v[Axis<I + 1>{}]; });
  const Coefficients& k = at.coefficients;
  sweep<T>(at.grid, formula, sinks_of<Dim + 1>([&](auto i) { return out[i]; }), out.scales[0] * v.scales[1],
           out.scales[1] * v.scales[1], cells(at.density), u, cells(at.sound_speed_squared), v[Axis<0>{}], v_u,
           v.scales[0] / v.scales[1], at.kind == Linearisation::exact ? 1 : 0, 0, g, 1 / at.dt, k.epsilon, k.mu,
           k.kappa, k.caution);
}

}  // namespace macfd::detail
