#pragma once

#include <macfd/linear/assembly.hpp>
#include <macfd/model/scheme.hpp>  // this header promises it to programs

namespace macfd {

/// The matrix of a problem's `jacobian_product`, from one product for each colour of its columns. Rows and columns are
/// numbered as in FlatLayout. The pattern holds every upwind branch, and so never changes. The row of a face in
/// a body has a 1 on its diagonal, so that the matrix is regular. For the same reason one diagonal entry of an unknown
/// that is `up_to_constant` is raised, which makes that value of the solution 0 and changes nothing else.
///
/// It keeps a reference to the problem. On a distributed grid the matrix has this process's rows and all columns.
template <int Dim, Floating T = double, class List = Unknowns<Dim, T>>
class AssembledJacobian : public detail::Assembly<Dim, T> {
 public:
  explicit AssembledJacobian(const StepProblem<Dim, T, List>& problem) : detail::Assembly<Dim, T>(problem) {}
  explicit AssembledJacobian(const StepProblem<Dim, T, List>&& problem) = delete;
};

}  // namespace macfd
