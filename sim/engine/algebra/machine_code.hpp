#pragma once

#include "sim/engine/algebra/kernel.hpp"

namespace gannet {

struct MachineCode {
    Kernel::Native entry = nullptr;
    std::shared_ptr<const void> memory;
};

/// Null where the processor or the system does not allow it, or the code is too long to gain.
/// Equal kernels get the same code, in any thread; without `may_compile`, only if it exists.
std::shared_ptr<const MachineCode> machine_code_for(const Kernel::Code& code, bool may_compile);

} // namespace gannet
