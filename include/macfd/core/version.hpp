#pragma once

#include <string_view>

namespace macfd {

/// The library's version, as major.minor.patch.
inline constexpr std::string_view version = "0.1.0";

}  // namespace macfd
