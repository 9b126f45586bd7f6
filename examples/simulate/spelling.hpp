#pragma once

#include <macfd/io/run_settings.hpp>

namespace simulate {

/// The options with their names and lists as the program itself spells them: `64x64` becomes `64,64`, and `No_Slip`
/// becomes `no-slip`. So a record has one spelling. What it does not know stays as it was typed.
macfd::RunSettings respelt(macfd::RunSettings typed);

}  // namespace simulate
