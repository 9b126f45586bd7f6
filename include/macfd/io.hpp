#pragma once

// Files, pictures, checkpoints and progress. It needs libpng and zlib: link macfd::io.

#include <macfd/io/checkpointer.hpp>
#include <macfd/io/energy_plot.hpp>
#include <macfd/io/history.hpp>
#include <macfd/io/initial_data.hpp>
#include <macfd/io/monitor.hpp>
#include <macfd/io/npy.hpp>
#include <macfd/io/npy_region.hpp>
#include <macfd/io/picture.hpp>
#include <macfd/io/progress.hpp>
#include <macfd/io/stl.hpp>
#include <macfd/io/text_file.hpp>
#include <macfd/io/vtk_series.hpp>
