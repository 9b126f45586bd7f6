#pragma once

#include <macfd/io/files/characters.hpp>

#include <utility>
#include <vector>

namespace macfd::detail {

/// Writes out a formula's chains of comparisons as mathematics reads them: a < b < c as (a < b) && (b < c). A parser
/// would compare the truth of a < b with c. Its brackets need not match, but must not be very deep.
class Chains {
 public:
  explicit Chains(std::string_view text) : rest_(text) {
    for (written = list(); !rest_.empty(); written += list()) written += take(1);
  }

  std::string written;
  bool any = false;
  bool unclear = false;  ///< whether a chain has == or != in it, or is too long to write out

 private:
  std::string_view take(std::size_t count) { return std::exchange(rest_, rest_.substr(count)).substr(0, count); }

  /// Up to the bracket that closes it.
  std::string list() {  // NOLINT(misc-no-recursion): as deep as the brackets
    std::string text = chain();
    while (!rest_.empty() && rest_[0] != ')') {
      text += take(1);
      text += chain();
    }
    return text;
  }

  /// Up to an operator that binds less tightly than a comparison.
  std::string chain() {                  // NOLINT(misc-no-recursion)
    std::vector<std::string> pieces(1);  // sides and comparisons in turn
    while (!rest_.empty() && rest_.find_first_of("&|?:,)") != 0) {
      if (const std::size_t length = std::min(rest_.find_first_not_of("<>=!"), rest_.size()); length > 0) {
        pieces.emplace_back(take(length));
        pieces.emplace_back();
      } else if (pieces.back() += take(1); pieces.back().ends_with('(')) {
        pieces.back() += list();
        pieces.back() += take(rest_.empty() ? 0 : 1);
      }
    }
    const auto orders = [&](std::size_t k) { return pieces[k].find_first_of("<>") == 0; };
    if (pieces.size() <= 3 || (pieces.size() == 5 && orders(1) && !orders(3)) || unclear) return joined(pieces, "");
    constexpr std::size_t longest = 16384;
    any = true;
    std::string text;
    for (std::size_t k = 1; k < pieces.size(); k += 2) {
      text += message(k > 1 ? "&&(" : "(", pieces[k - 1], pieces[k], pieces[k + 1], ')');
      unclear = unclear || !orders(k) || text.size() > longest;
    }
    return text;
  }

  std::string_view rest_;
};

}  // namespace macfd::detail
