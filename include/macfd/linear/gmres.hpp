#pragma once

#include <macfd/core/blocks.hpp>
#include <macfd/linear/policy.hpp>

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

namespace macfd::detail {

/// The small least-squares problem of GMRES, kept triangular by Givens rotations.
class Hessenberg {
 public:
  MACFD_SETUP explicit Hessenberg(std::size_t most)
      : most_(most), columns_(most * (most + 1)), rotations_(most), rhs_(most + 1) {}

  void start(double norm) {
    size_ = 0;
    rhs_[0] = norm;
  }

  std::size_t size() const { return size_; }
  double residual() const { return std::abs(rhs_[size_]); }

  /// Where the next column, of size() + 2 entries, is to be written.
  std::span<double> next_column() { return {&columns_[size_ * (most_ + 1)], size_ + 2}; }

  /// Takes in the next column, unless it is zero or not finite.
  bool append() {
    const std::span<double> h = next_column();
    for (std::size_t k = 0; k < size_; ++k) rotations_[k].apply(h[k], h[k + 1]);
    const double length = std::hypot(h[size_], h[size_ + 1]);
    if (!std::isnormal(length)) return false;
    rotations_[size_] = {h[size_] / length, h[size_ + 1] / length};
    h[size_] = length;
    rhs_[size_ + 1] = 0;
    rotations_[size_].apply(rhs_[size_], rhs_[size_ + 1]);
    ++size_;
    return true;
  }

  /// The size() weights of the solution.
  void solution(std::span<double> y) const {
    for (std::size_t i = size_; i-- > 0;) {
      y[i] = rhs_[i];
      for (std::size_t k = i + 1; k < size_; ++k) y[i] -= columns_[k * (most_ + 1) + i] * y[k];
      y[i] /= columns_[i * (most_ + 1) + i];
    }
  }

  /// The size() + 1 weights of the residual in the basis.
  void remainder(std::span<double> weights) const {
    std::fill_n(weights.begin(), size_, 0.0);
    weights[size_] = rhs_[size_];
    for (std::size_t k = size_; k-- > 0;)
      Rotation{rotations_[k].cosine, -rotations_[k].sine}.apply(weights[k], weights[k + 1]);
  }

 private:
  struct Rotation {
    double cosine = 1;
    double sine = 0;

    void apply(double& a, double& b) const {
      const double first = cosine * a + sine * b;
      b = cosine * b - sine * a;
      a = first;
    }
  };

  std::size_t most_;
  std::size_t size_ = 0;
  std::vector<double> columns_;
  std::vector<Rotation> rotations_;
  std::vector<double> rhs_;
};

/// Restarted flexible GMRES. The basis may be of lower precision than the solution.
///
/// Each iteration makes two passes over the basis. The second, which subtracts, also takes the new vector's products
/// with the old ones. With those the next projection allows for the basis being not quite orthogonal, which makes
/// classical Gram-Schmidt as stable as two rounds of it. No pass is spent on normalising.
template <class Basis>
class Gmres {
 public:
  template <std::invocable F>
  MACFD_SETUP Gmres(std::size_t restart, const F& make_vector)
      : restart_(restart),
        hessenberg_(restart),
        lengths_(restart + 1),
        gram_((restart + 1) * (restart + 1)),
        weights_(restart + 2),
        products_(restart + 2) {
    [[maybe_unused]] const PackedBlocks packed;
    basis_.reserve(restart + 1);
    directions_.reserve(restart);
    for (std::size_t k = 0; k <= restart; ++k) basis_.push_back(make_vector());
    for (std::size_t k = 0; k < restart; ++k) directions_.push_back(make_vector());
  }

  /// Solves A x = b. `system.precondition(v, z)` and `system.multiply(z, w)` work on the basis, and
  /// `system.add(x, keep, weights, directions)` adds a combination of the z to keep · x.
  /// `System::combine(target, keep, weights, vectors, products)` sets target = keep · target + Σ weights · vectors,
  /// unless there are no weights, and takes its products with the vectors and with itself, unless there is no room for
  /// them.
  template <class System, class Vector>
  LinearReport solve(System& system, const Vector& b, double b_norm, Vector& x, double reduction, int most_iterations) {
    const double inverse = 1 / b_norm;
    System::combine(basis_[0], 0, std::span<const double>(&inverse, 1), std::span<const Vector>(&b, 1), {});
    lengths_[0] = 1;
    LinearReport report{.reduction = 1};
    for (bool first = true;; first = false) {
      const double at_start = report.reduction;
      bool can_go_on = true;
      hessenberg_.start(at_start);
      while (can_go_on && hessenberg_.size() < restart_ && !is_swift(at_start, reduction)) {
        ++report.iterations;
        can_go_on = extend(system) && hessenberg_.residual() > reduction && report.iterations < most_iterations;
      }
      const std::size_t size = hessenberg_.size();
      if (size == 0) return {report.iterations, first ? std::nan("") : at_start};
      report.reduction = hessenberg_.residual();
      hessenberg_.solution(weights_);
      for (std::size_t k = 0; k < size; ++k) weights_[k] *= b_norm / lengths_[k];
      system.add(x, first ? 0 : 1, std::span<const double>(weights_).first(size),
                 std::span<const Basis>(directions_).first(size));
      if (!can_go_on || report.reduction > stagnation * at_start) return report;
      restart<System>();
    }
  }

  /// Applies the preconditioner alone, in the basis's precision.
  template <class System, class Vector>
  void precondition(System& system, const Vector& b, double b_norm, Vector& x) {
    const double inverse = b_norm > 0 ? 1 / b_norm : 0;
    System::combine(basis_[0], 0, std::span<const double>(&inverse, 1), std::span<const Vector>(&b, 1), {});
    system.precondition(basis_[0], directions_[0]);
    system.add(x, 0, std::span<const double>(&b_norm, 1), std::span<const Basis>(directions_).first(1));
  }

 private:
  /// A cycle that leaves more than this of the residual is the last.
  static constexpr double stagnation = 0.98;

  /// Whether the cycle converges so fast that a longer basis would cost more than it gains, and is not about to end.
  bool is_swift(double at_start, double reduction) const {
    const auto size = static_cast<double>(hessenberg_.size());
    const double left = hessenberg_.residual();
    constexpr double enough_to_tell = 3;  // iterations
    constexpr double swift = 0.5;         // of the residual is left by each
    if (size < enough_to_tell) return false;
    const double rate = std::pow(left / at_start, 1 / size);
    return rate < swift && left * rate * rate > reduction;
  }

  /// One Arnoldi step. Returns whether another can follow.
  template <class System>
  bool extend(System& system) {
    const std::size_t count = hessenberg_.size() + 1;
    const std::span<const Basis> old(basis_.data(), count);
    const std::span<double> products(products_.data(), count + 1);
    Basis& next = basis_[count];
    system.precondition(old.back(), directions_[count - 1]);
    system.multiply(directions_[count - 1], next);

    System::combine(next, 1, {}, old, products);
    const std::span<double> h = hessenberg_.next_column();
    double left = products[count];
    for (std::size_t i = 0; i < count; ++i) products[i] /= lengths_[i];
    for (std::size_t i = 0; i < count; ++i) {
      h[i] = products[i];
      for (std::size_t k = 0; k < count; ++k)
        h[i] -= k == i ? 0 : overlap(std::max(i, k), std::min(i, k)) * products[k];
      left -= h[i] * products[i];
    }
    // The new vector is scaled by an estimate of its length, only to keep it in range.
    const double scale = 1 / std::sqrt(std::max(left, 1e-8 * products[count]));
    for (std::size_t i = 0; i < count; ++i) weights_[i] = -scale * h[i] / lengths_[i];
    System::combine(next, scale, std::span<const double>(weights_).first(count), old, products);

    lengths_[count] = std::sqrt(products[count]);
    for (std::size_t i = 0; i < count; ++i) overlap(count, i) = products[i] / (lengths_[i] * lengths_[count]);
    h[count] = lengths_[count] / scale;
    for (double& entry : h) entry /= lengths_[count - 1];
    return hessenberg_.append() && lengths_[count] > 0;
  }

  /// Makes the residual, a combination of the basis, the first vector of the next cycle.
  template <class System>
  void restart() {
    const std::size_t size = hessenberg_.size();
    hessenberg_.remainder(weights_);
    for (std::size_t k = 0; k <= size; ++k) weights_[k] /= lengths_[k] * hessenberg_.residual();
    System::combine(basis_[0], weights_[0], std::span<const double>(weights_).subspan(1, size),
                    std::span<const Basis>(basis_).subspan(1, size), {});
    lengths_[0] = 1;
  }

  double& overlap(std::size_t later, std::size_t earlier) { return gram_[later * (restart_ + 1) + earlier]; }

  std::size_t restart_;
  std::vector<Basis> basis_;
  std::vector<Basis> directions_;
  Hessenberg hessenberg_;
  std::vector<double> lengths_;
  std::vector<double> gram_;
  std::vector<double> weights_;
  std::vector<double> products_;
};

}  // namespace macfd::detail
