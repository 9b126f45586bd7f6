#pragma once

// Everything that a first program needs: grids, fields, operators, the scheme, its solvers, its energy and errors.

#include <macfd/analysis/coarse_start.hpp>
#include <macfd/analysis/energy_budget.hpp>
#include <macfd/analysis/error_observer.hpp>
#include <macfd/analysis/loads.hpp>
#include <macfd/analysis/oscillation.hpp>
#include <macfd/analysis/probes.hpp>
#include <macfd/analysis/restriction.hpp>
#include <macfd/field/projection.hpp>
#include <macfd/geometry/regions.hpp>
#include <macfd/grid/grading.hpp>
#include <macfd/model/scheme.hpp>
#include <macfd/multigrid/pressure_splitting.hpp>
#include <macfd/nonlinear/anderson.hpp>
#include <macfd/nonlinear/newton.hpp>
#include <macfd/nonlinear/picard.hpp>
#include <macfd/operators/operators.hpp>
#include <macfd/operators/reductions.hpp>
#include <macfd/time/stepper.hpp>
