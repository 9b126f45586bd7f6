#pragma once

// The released path of <macfd/linear/multigrid_gmres.hpp>.

#include <macfd/linear/multigrid_gmres.hpp>
#include <macfd/model/scheme.hpp>
