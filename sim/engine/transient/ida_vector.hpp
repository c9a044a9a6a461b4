#pragma once

#include <nvector/nvector_serial.h>
#include <span>

namespace gannet {

/// A serial vector whose hot operations are fused and vectorised, which IDA's clones inherit. Its
/// "RMS" norm is the maximum norm: one fast node must not hide among thousands of quiet ones.
/// Zeros pad it to whole cache lines.
N_Vector new_ida_vector(std::size_t length, SUNContext context);

inline std::span<double> values_of(N_Vector vector) {
    return {NV_DATA_S(vector), static_cast<std::size_t>(NV_LENGTH_S(vector))};
}

} // namespace gannet
