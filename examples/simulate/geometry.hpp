#pragma once

#include <simulate/settings.hpp>
#include <simulate/values.hpp>

// From the options to the settings, for the shape of the domain and for what is measured in it.

namespace simulate {

/// Takes the faces from the files, the case or the checkpoint, and lets them complete --cells.
void read_faces(Settings& settings, Values& values, const Values& given);

/// Once the box is known, grades its axes, and lets their faces have the last word on it.
void stretch_box(Settings& settings, Values& values, const Values& given);

void read_surroundings(Settings& settings, Values& values, const Values& given);
void read_measurements(Settings& settings, const Values& values);

}  // namespace simulate
