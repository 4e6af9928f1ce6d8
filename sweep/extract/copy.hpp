#pragma once

#include "phasesweep/sweep/extract/slice.hpp"
#include "phasesweep/sweep/store/result_file.hpp"

namespace phasesweep {

/// The layout that a result was written with, but for its probes.
Layout read_layout(const ResultFile& result);

/// Writes the axes of `study`, which is the slice's, and the slice of every variable over them.
void copy_slice(const ResultFile& result, const Layout& layout, const Slice& slice,
                const Study& study, const hdf5::File& file);

}  // namespace phasesweep
