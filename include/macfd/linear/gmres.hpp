#pragma once

#include <macfd/linear/policy.hpp>
#include <macfd/system/field_list.hpp>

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

/// Restarted flexible GMRES. The basis is in single precision.
///
/// Each iteration makes two passes over the basis. The second, which subtracts, also takes the new vector's products
/// with the old ones. With those the next projection allows for the basis being not quite orthogonal, which makes
/// classical Gram-Schmidt as stable as two rounds of it. No pass is spent on normalising.
template <int Dim, Floating T>
class Gmres {
 public:
  using Vector = Fields<Dim, T>;

  /// `vectors` has the basis and the preconditioned directions in turn: 2 · restart + 1 vectors, which are borrowed.
  MACFD_SETUP explicit Gmres(const std::vector<const Fields<Dim, float>*>& vectors)
      : restart_(vectors.size() / 2),
        hessenberg_(restart_),
        lengths_(restart_ + 1),
        gram_((restart_ + 1) * (restart_ + 1)),
        weights_(restart_ + 2),
        products_(restart_ + 2) {
    for (std::size_t k = 0; k < vectors.size(); ++k) (k % 2 == 0 ? basis_ : directions_).push_back(vectors[k]);
  }

  /// Solves A x = b. `advance(k)` preconditions vector k into vector k + 1, whose parts are then in `units`, and writes
  /// A times that into vector k + 2.
  MACFD_OUTLINE LinearReport solve(FunctionRef<std::size_t> advance, std::span<const double> units, const Vector& b,
                                   Vector& x, double reduction, int most_iterations) {
    constexpr double attainable = 2e-7;  // with a basis in single precision
    reduction = std::max(reduction, attainable);
    const double b_norm = start(b);
    if (b_norm == 0) {
      combine(x, 0, 0, b);
      return {};
    }
    LinearReport report{.reduction = 1};
    for (bool first = true;; first = false) {
      const double at_start = report.reduction;
      bool can_go_on = true;
      hessenberg_.start(at_start);
      while (can_go_on && hessenberg_.size() < restart_ && !is_swift(at_start, reduction)) {
        ++report.iterations;
        advance(2 * hessenberg_.size());
        can_go_on = extend() && hessenberg_.residual() > reduction && report.iterations < most_iterations;
      }
      const std::size_t size = hessenberg_.size();
      report.reduction = size > 0 ? hessenberg_.residual() : first ? std::nan("") : at_start;
      hessenberg_.solution(weights_);
      for (std::size_t k = 0; k < size; ++k) weights_[k] *= b_norm / lengths_[k];
      add_directions(x, first ? 0 : 1, std::span(weights_).first(size), units);
      if (size == 0 || !can_go_on || report.reduction > stagnation * at_start) break;
      restart();
    }
    fill_halos(x, 0);
    return report;
  }

  /// Makes b, over its norm, the first vector. Returns that norm.
  double start(const Vector& b) {
    const double size = norm(b);
    const double inverse = size == 0 ? 0 : 1 / size;
    const FloatMode flush(FloatMode::flushing());
    combine_and_multiply<Dim, float, T>(*basis_[0], 0, {&inverse, 1}, std::array{&b}, {});
    lengths_[0] = 1;
    return size;
  }

  /// x = keep · x + Σ weights · directions.
  void add_directions(Vector& x, double keep, std::span<const double> weights, std::span<const double> units) const {
    combine_and_multiply<Dim, T, float>(x, keep, weights, std::span(directions_).first(weights.size()), {}, units);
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

  /// The rest of an Arnoldi step, once the next vector holds the product. Returns whether another can follow.
  bool extend() {
    const FloatMode flush(FloatMode::flushing());
    const std::size_t count = hessenberg_.size() + 1;
    const Vectors<Dim, float> old(basis_.data(), count);
    const std::span<double> products(products_.data(), count + 1);
    const Fields<Dim, float>& next = *basis_[count];

    combine_and_multiply(next, 1, {}, old, products);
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
    combine_and_multiply(next, scale, std::span(weights_).first(count), old, products);

    lengths_[count] = std::sqrt(products[count]);
    for (std::size_t i = 0; i < count; ++i) overlap(count, i) = products[i] / (lengths_[i] * lengths_[count]);
    h[count] = lengths_[count] / scale;
    for (double& entry : h) entry /= lengths_[count - 1];
    return hessenberg_.append() && lengths_[count] > 0;
  }

  /// Makes the residual, a combination of the basis, the first vector of the next cycle.
  void restart() {
    const FloatMode flush(FloatMode::flushing());
    const std::size_t size = hessenberg_.size();
    hessenberg_.remainder(weights_);
    for (std::size_t k = 0; k <= size; ++k) weights_[k] /= lengths_[k] * hessenberg_.residual();
    combine_and_multiply<Dim, float, float>(*basis_[0], weights_[0], std::span(weights_).subspan(1, size),
                                            std::span(basis_).subspan(1, size), {});
    lengths_[0] = 1;
  }

  double& overlap(std::size_t later, std::size_t earlier) { return gram_[later * (restart_ + 1) + earlier]; }

  std::size_t restart_;
  std::vector<const Fields<Dim, float>*> basis_;
  std::vector<const Fields<Dim, float>*> directions_;
  Hessenberg hessenberg_;
  std::vector<double> lengths_;
  std::vector<double> gram_;
  std::vector<double> weights_;
  std::vector<double> products_;
};

}  // namespace macfd::detail
