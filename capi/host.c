/* What the library takes from its host process: memory, output and reductions. */
#define _DEFAULT_SOURCE
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "bridge.h"

enum { LINE = 64, PAGE = 4096, HUGE_PAGE = 2 << 20 };

/* Long vectors are swept side by side. Starting each at another line of a page keeps them from
 * competing for the same sets of the cache. */
static size_t stagger(size_t bytes) {
    static atomic_uint count;
    return bytes < 4 * PAGE ? 0 : LINE * (atomic_fetch_add(&count, 5) % (PAGE / LINE));
}

void host_prefer_huge_pages(void *memory, size_t bytes) {
#ifdef MADV_HUGEPAGE
    size_t lead = -(uintptr_t)memory % HUGE_PAGE;
    if (bytes >= 2 * HUGE_PAGE) madvise((char *)memory + lead, (bytes - lead) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
#else
    (void)memory, (void)bytes;
#endif
}

void *host_allocate(size_t bytes) {
    size_t offset = stagger(bytes);
    char *block = bytes > SIZE_MAX / 2 ? NULL : calloc(1, bytes + offset + 2 * LINE);
    if (!block) return NULL;
    char *memory = block + offset + 2 * LINE - (uintptr_t)block % LINE;
    ((void **)memory)[-1] = block;
    host_prefer_huge_pages(memory, bytes);
    return memory;
}

void host_free(void *memory) { free(((void **)memory)[-1]); }

/* gfortran buffers unit 6 apart from C's stdout. */
extern void _gfortran_flush_i4(int32_t *unit) __attribute__((weak));

void host_print(const char *text, size_t length) {
    int32_t unit = 6;
    if (_gfortran_flush_i4) _gfortran_flush_i4(&unit);
    fwrite(text, 1, length, stdout);
    fflush(stdout);
}

int host_allreduce(corral_allreduce_fn allreduce, double *sums, int64_t sum_count, double *maxima, int64_t max_count, uintptr_t data) {
    return allreduce(sums, sum_count, maxima, max_count, (void *)data);
}
