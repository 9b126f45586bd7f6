#pragma once

// The released path of <macfd/system/step_problem.hpp>.

#include <macfd/model/scheme.hpp>
#include <macfd/system/step_problem.hpp>
