#pragma once

#include <macfd/model/parameters.hpp>
#include <macfd/model/terms/term.hpp>

#include <algorithm>
#include <vector>

namespace macfd::detail {

/// All that a scheme is made of, beside its law, its flux and its inertia.
template <int Dim, Floating T>
struct FlowSetup {
  Grid<Dim> grid;
  PartList parts;
  Coefficients coefficients;
  Sources<Dim> sources;
  std::vector<TermRecipe<Dim, T>> terms{};  ///< sorted by kind

  MACFD_SETUP void add(TermRecipe<Dim, T> term) {
    const auto is_plain = [](unsigned char letter) {
      return std::isalnum(letter) != 0 || letter == '_' || letter == '-';
    };
    require(!term.name.empty() && std::ranges::all_of(term.name, is_plain), "the name '", term.name,
            "' goes into files, and so must consist of letters, digits, _ and -");
    require(std::ranges::find(terms, term.name, &TermRecipe<Dim, T>::name) == terms.end(),
            "the scheme already has a term or tracer named '", term.name, "'");
    terms.insert(std::ranges::upper_bound(terms, term.kind, {}, &TermRecipe<Dim, T>::kind), std::move(term));
  }
};

}  // namespace macfd::detail
