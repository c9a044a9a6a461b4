#include "sim/engine/algebra/machine_code.hpp"

#include "sim/engine/algebra/functions.hpp"

#if defined(__x86_64__) && __has_include(<xbyak/xbyak.h>)
#define XBYAK_NO_OP_NAMES
#include <xbyak/xbyak.h>

#include <array>
#include <mutex>
#include <string>
#include <unordered_map>

namespace gannet {
namespace {

/// Longer code would take tens of megabytes.
constexpr std::size_t most_products = 1'000'000;
constexpr std::size_t most_bytes_kept = 8'000'000;
constexpr std::size_t bytes_an_item = 64;

/// Scalar AVX code. Every result is stored, and the latest also stay in registers.
class Emitter : public Xbyak::CodeGenerator {
public:
    explicit Emitter(const Kernel::Code& code)
        : CodeGenerator(bytes_an_item * (code.instructions.size() + code.products.size() + 2),
                        Xbyak::DontSetProtectRWE),
          code_(code) {
        push(rbx);
        push(r12);
        push(r13);
        mov(rbx, rdi);
        mov(r12, rsi);
        mov(r13, rdx);
        forget_registers();
        const Kernel::Instruction* const first = code.instructions.data();
        const Kernel::Instruction* const end = first + code.instructions.size();
        for (const Kernel::Instruction* next = first; next != end;) {
            if (next->kind == Kernel::Kind::operation && is_function(static_cast<Op>(next->op))) {
                const int count = count_calls(next, end);
                emit_calls(next - first, count);
                next += count;
            } else {
                emit(*next++);
            }
        }
        pop(r13);
        pop(r12);
        pop(rbx);
        ret();
        setProtectModeRE();
    }

private:
    using Xmm = Xbyak::Xmm;
    /// Registers 0 and 1 are for scratch, and 2 holds the sign bit.
    static constexpr int first_kept = 3;
    static constexpr int registers = 16;

    Xbyak::Address address_of(int slot) { return qword[rbx + sizeof(double) * slot]; }

    void forget_registers() {
        slot_in_.fill(-1);
        vmovsd(xmm2, address_of(Kernel::minus_zero));
    }

    int register_of(int slot) const {
        for (int index = first_kept; index < registers; ++index) {
            if (slot_in_[index] == slot) {
                return index;
            }
        }
        return -1;
    }

    Xmm load(int slot, const Xmm& scratch) {
        if (const int index = register_of(slot); index >= 0) {
            return Xmm(index);
        }
        vmovsd(scratch, address_of(slot));
        return scratch;
    }

    /// Gives `use` the slot's register, or else its address.
    template <class Use>
    void with(int slot, const Use& use) {
        if (const int index = register_of(slot); index >= 0) {
            use(Xmm(index));
        } else {
            use(address_of(slot));
        }
    }

    void emit_calls(std::ptrdiff_t first, int count) {
        mov(rdi, rbx);
        lea(rsi, ptr[r12 + sizeof(Kernel::Instruction) * first]);
        mov(rdx, r13);
        mov(ecx, count);
        const auto function = static_cast<Op>(code_.instructions[first].op);
        mov(rax, reinterpret_cast<std::uint64_t>(caller_of(function, count)));
        call(rax);
        forget_registers();
    }

    /// Returns the register that holds the sum.
    Xmm emit_sum(const Xmm& out, std::span<const Kernel::Product> products) {
        if (products.empty()) {
            vxorpd(out, out, out);
            return out;
        }
        const Kernel::Product& first = products.front();
        Xmm total = load(first.a, out);
        if (first.b != Kernel::one) {
            with(first.b, [&](const auto& b) { vmulsd(out, total, b); });
            total = out;
        }
        if (first.sign < 0) {
            vxorpd(out, total, xmm2);
            total = out;
        }
        for (const Kernel::Product& product : products.subspan(1)) {
            const bool adds = product.sign > 0;
            if (product.b == Kernel::one) {
                with(product.a,
                     [&](const auto& a) { adds ? vaddsd(out, total, a) : vsubsd(out, total, a); });
            } else {
                if (total != out) {
                    vmovapd(out, total);
                }
                const bool has_b = register_of(product.b) >= 0;
                const Xmm a = load(has_b ? product.b : product.a, xmm0);
                with(has_b ? product.a : product.b, [&](const auto& b) {
                    adds ? vfmadd231sd(out, a, b) : vfnmadd231sd(out, a, b);
                });
            }
            total = out;
        }
        return total;
    }

    void emit_largest(const Xmm& out, std::span<const Kernel::Product> products) {
        vxorpd(out, out, out);
        for (const Kernel::Product& product : products) {
            Xmm value = load(product.a, xmm0);
            if (product.b != Kernel::one) {
                with(product.b, [&](const auto& b) { vmulsd(xmm0, value, b); });
                value = xmm0;
            }
            vandnpd(xmm0, xmm2, value);
            vmaxsd(out, xmm0, out);
        }
    }

    /// As apply().
    void emit_operation(const Xmm& out, const Kernel::Instruction& instruction) {
        const auto op = static_cast<Op>(instruction.op);
        const Xmm a = load(instruction.a, xmm0);
        const auto with_b = [&](const auto& use) { with(instruction.b, use); };
        const auto one_where = [&](const Xmm& mask, const Xmm& scratch) {
            vandpd(mask, mask, load(Kernel::one, scratch));
        };
        switch (op) {
        case Op::chain:
            with_b([&](const auto& b) { vmulsd(out, a, b); });
            vcmpordsd(xmm1, out, out);
            vandpd(out, out, xmm1);
            break;
        case Op::divide:
            with_b([&](const auto& b) { vdivsd(out, a, b); });
            vcmpneqsd(xmm1, a, address_of(Kernel::zero));
            vandpd(out, out, xmm1);
            break;
        case Op::min:
        case Op::max:
            with_b([&](const auto& b) { op == Op::min ? vminsd(out, a, b) : vmaxsd(out, a, b); });
            vcmpunordsd(xmm1, a, a);
            vorpd(out, out, xmm1);
            break;
        case Op::less:
        case Op::equal:
            with_b(
                [&](const auto& b) { op == Op::less ? vcmpltsd(out, a, b) : vcmpeqsd(out, a, b); });
            one_where(out, xmm1);
            break;
        case Op::sign:
            vcmpgtsd(out, a, address_of(Kernel::zero));
            vcmpltsd(xmm1, a, address_of(Kernel::zero));
            one_where(out, xmm0);
            one_where(xmm1, xmm0);
            vsubsd(out, out, xmm1);
            break;
        case Op::select:
            vcmpgtsd(xmm0, a, address_of(Kernel::half));
            {
                const Xmm otherwise = load(instruction.c, out);
                vblendvpd(out, otherwise, load(instruction.b, xmm1), xmm0);
            }
            break;
        case Op::abs: vandnpd(out, xmm2, a); break;
        case Op::sqrt: vsqrtsd(out, a, a); break;
        default: throw std::logic_error("an operation has no machine code");
        }
    }

    void emit(const Kernel::Instruction& instruction) {
        last_used_ = last_used_ + 1 < registers ? last_used_ + 1 : first_kept;
        slot_in_[last_used_] = -1;
        const Xmm out(last_used_);
        if (instruction.kind == Kernel::Kind::operation) {
            emit_operation(out, instruction);
        } else if (instruction.kind == Kernel::Kind::finite) {
            const Xmm value = load(instruction.a, out);
            vsubsd(xmm0, value, value);
            vcmpordsd(xmm0, xmm0, xmm0);
            vandpd(out, value, xmm0);
        } else {
            const auto products = std::span(code_.products).subspan(instruction.a, instruction.b);
            Xmm total = out;
            if (instruction.kind == Kernel::Kind::sum) {
                total = emit_sum(out, products);
            } else {
                emit_largest(out, products);
            }
            if (instruction.c != Kernel::one) {
                with(instruction.c, [&](const auto& factor) { vmulsd(out, total, factor); });
            } else if (total != out) {
                vmovapd(out, total);
            }
        }
        vmovsd(address_of(instruction.target), out);
        if (const int old = register_of(instruction.target); old >= 0) {
            slot_in_[old] = -1;
        }
        slot_in_[last_used_] = instruction.target;
    }

    /// Valid only during construction.
    const Kernel::Code& code_;
    std::array<int, registers> slot_in_{};
    int last_used_ = first_kept;
};

template <class Item>
void append_bytes(std::string& bytes, const std::vector<Item>& items) {
    static_assert(std::has_unique_object_representations_v<Item>);
    bytes.append(reinterpret_cast<const char*>(items.data()), sizeof(Item) * items.size());
}

} // namespace

std::shared_ptr<const MachineCode> machine_code_for(const Kernel::Code& code, bool may_compile) {
    if (!has_vector_instructions() || code.products.size() > most_products) {
        return nullptr;
    }
    std::string key = std::to_string(code.instructions.size()) + ':';
    append_bytes(key, code.instructions);
    append_bytes(key, code.products);

    static std::mutex mutex;
    // Never destroyed: giving back each piece would only delay the program's exit.
    static auto& kept = *new std::unordered_map<std::string, std::shared_ptr<const MachineCode>>;
    static std::size_t bytes_kept = 0;
    const std::lock_guard lock(mutex);
    if (const auto found = kept.find(key); found != kept.end()) {
        return found->second;
    }
    if (!may_compile) {
        return nullptr;
    }
    try {
        const auto emitter = std::make_shared<const Emitter>(code);
        const auto compiled = std::make_shared<const MachineCode>(
            MachineCode{emitter->getCode<Kernel::Native>(), emitter});
        bytes_kept += key.size();
        if (bytes_kept > most_bytes_kept) {
            kept.clear();
            bytes_kept = key.size();
        }
        return kept[std::move(key)] = compiled;
    } catch (const Xbyak::Error& error) {
        if (error != Xbyak::ERR_CANT_PROTECT && error != Xbyak::ERR_CANT_ALLOC) {
            throw;
        }
        return nullptr;
    }
}

} // namespace gannet
#else

std::shared_ptr<const gannet::MachineCode> gannet::machine_code_for(const Kernel::Code& /*code*/,
                                                                    bool /*may_compile*/) {
    return nullptr;
}

#endif
