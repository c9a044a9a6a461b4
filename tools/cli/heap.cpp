#include "tools/cli/heap.hpp"

#include <cstdint>
#include <cstdlib>
#ifdef __GLIBC__
#include <malloc.h>
#include <sys/mman.h>
#endif

namespace gannet::cli {

#ifdef __GLIBC__
namespace {

constexpr std::size_t huge_page = 2 << 20;

/// Each run of a sweep frees its memory. Given back to the system, every page would fault anew in
/// the next, and the threads would queue for that.
void keep_freed_memory() {
    ::mallopt(M_TRIM_THRESHOLD, 64 << 20);
    ::mallopt(M_MMAP_THRESHOLD, 12 << 20);
    ::mallopt(M_TOP_PAD, 8 << 20);
}

/// Asks for huge pages at the top of the heap, after a stretch that is enough for a short run. In a
/// virtual machine the first touch of one can take a third of such a run's time.
void grow_on_huge_pages() {
    constexpr std::size_t lead = 3 << 20, length = 4 * huge_page;
    char* const block = static_cast<char*>(std::malloc(lead + length));
    if (block == nullptr) {
        return;
    }
    const std::size_t gap = huge_page - reinterpret_cast<std::uintptr_t>(block + lead) % huge_page;
    ::madvise(block + lead + gap, length, MADV_HUGEPAGE);
    std::free(block);
}

} // namespace

void prepare_heap() {
    keep_freed_memory();
    grow_on_huge_pages();
}
#else
void prepare_heap() {}
#endif

} // namespace gannet::cli
