#pragma once

#include <macfd/linear/multigrid_gmres.hpp>
#include <macfd/petsc/aij_jacobian.hpp>

namespace macfd::detail {

/// A step's problem in terms of PETSc's vectors, which hold the unknowns as FlatLayout orders them.
template <int Dim, Floating T, class List>
class VectorProblem {
 public:
  explicit VectorProblem(StepProblem<Dim, T, List>& problem)
      : problem_(problem),
        layout_(problem),
        point_(problem.make_vector()),
        in_(problem.make_vector()),
        out_(problem.make_vector()) {
    require(layout_.global_size() <= std::numeric_limits<PetscInt>::max(), layout_.global_size(),
            " unknowns are more than this PETSc can index: it needs --with-64-bit-indices");
  }

  const FlatLayout<Dim>& layout() const { return layout_; }

  void use_multigrid() { multigrid_.emplace(problem_, 1, 1); }
  Mat use_matrix() {
    always_assembles_ = true;
    return assembled_.emplace(problem_).matrix();
  }
  bool has_matrix() const { return assembled_.has_value(); }

  void read(Vec from, List& to) const {
    const PetscScalar* values = nullptr;
    check(VecGetArrayRead(from, &values));
    layout_.unflatten({values, static_cast<std::size_t>(layout_.size())}, to);
    check(VecRestoreArrayRead(from, &values));
  }

  void write(const List& from, Vec to) const {
    PetscScalar* values = nullptr;
    check(VecGetArrayWrite(to, &values));
    layout_.flatten(from, {values, static_cast<std::size_t>(layout_.size())});
    check(VecRestoreArrayWrite(to, &values));
  }

  /// To be called when another step has been posed.
  void begin() { linearised_ = is_assembled_ = false; }

  /// Returns false, and writes nothing, unless x is admissible.
  bool residual(Vec x, Vec r) {
    read(x, in_);
    if (!problem_.is_admissible(in_)) return false;
    problem_.residual(in_, out_);
    write(out_, r);
    return true;
  }

  void move_to(Vec x) {
    read(x, point_);
    begin();
    if (always_assembles_) assemble();
  }

  void multiply(Vec v, Vec product) {
    linearise();
    read(v, in_);
    problem_.jacobian_product(in_, out_);
    write(out_, product);
  }

  /// Trust regions and a few Krylov methods ask for this. It needs the matrix, which is then made.
  void multiply_transposed(Vec v, Vec product) {
    if (!assembled_) assembled_.emplace(problem_);
    assemble();
    check(MatMultTranspose(assembled_->matrix(), v, product));
  }

  void prepare() {
    linearise();
    multigrid_->prepare();
  }

  void precondition(Vec r, Vec z) {
    read(r, in_);
    multigrid_->precondition(in_, out_);
    write(out_, z);
  }

  /// Changes a step so that x − step is admissible, as the library's own Newton does.
  void keep_positive(Vec x, Vec step) {
    read(x, in_);
    read(step, out_);
    problem_.correct(in_, out_);
    linearised_ = false;
    write(out_, step);
    check(VecAYPX(step, -1, x));
  }

 private:
  /// On demand, since a line search may ask for a product after `correct` has ended the linearisation.
  void linearise() {
    if (!linearised_) problem_.linearise(point_);
    linearised_ = true;
  }

  void assemble() {
    if (std::exchange(is_assembled_, true)) return;
    linearise();
    assembled_->assemble();
  }

  StepProblem<Dim, T, List>& problem_;
  FlatLayout<Dim> layout_;
  List point_;
  List in_;
  List out_;
  std::optional<MultigridGmresSolver<Dim, T, List>> multigrid_;
  std::optional<AijJacobian<Dim, T>> assembled_;
  bool always_assembles_ = false;
  bool linearised_ = false;
  bool is_assembled_ = false;
};

}  // namespace macfd::detail
