/* The physical limit: the least time in which this machine moves the data of one iteration.
 *
 *     limit N M THREADS SECONDS
 *
 * An iteration makes two passes, and each reads the 2m columns of the history and x, g, l and u.
 * The first writes the new s and y, and the second the new x: 4m + 8 vectors read and 3 written.
 * The count errs low, since it keeps no previous x or g and writes only where it has just read.
 *
 * Each strategy runs for a share of SECONDS. The output is the seconds that the best one took.
 */
#include <math.h>
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/mman.h>

#include "speed_trial.h"
#include "system.h"

#if defined __AVX512F__
enum { WIDTH = 64 };
#elif defined __AVX__
enum { WIDTH = 32 };
#else
enum { WIDTH = 16 };
#endif

/* Integers, so that no latency of arithmetic hides the memory's speed. */
typedef uint64_t pack __attribute__((vector_size(WIDTH)));

enum { LINE = 64, PAGE = 4096, HUGE_PAGE = 2 << 20, MOST_THREADS = 64, AHEAD = 1024 / WIDTH };

/* A pass takes a block of rows at a time, and within it some columns side by side. */
typedef struct strategy {
    size_t block; /* in bytes of a column */
    int streams;
    bool prefetch;
} strategy;

static const strategy strategies[] = {{1 << 20, 1, false},  {1 << 20, 2, true},  {8 << 10, 4, false},
                                      {128 << 10, 4, false}, {128 << 10, 4, true}, {8 << 10, 8, false},
                                      {128 << 10, 8, true}};

/* One thread's rows of every column. Lengths are in packs. */
typedef struct share {
    pack *data;
    size_t rows, stride;
    int columns, repeats;
    strategy how;
} share;

static inline __attribute__((always_inline)) void read_columns(pack *sum, const pack *first, size_t stride,
                                                               size_t rows, int streams, bool prefetch) {
    pack even = *sum, odd = {0};
    for (size_t i = 0; i < rows; i++)
        for (int j = 0; j < streams; j++) {
            if (prefetch) __builtin_prefetch(first + j * stride + i + AHEAD);
            *(j % 2 ? &odd : &even) ^= first[j * stride + i];
        }
    *sum = even ^ odd;
}

/* Reads up to `most` columns, by a loop that is compiled for their number, and returns that number. */
static inline __attribute__((always_inline)) int read_some(pack *sum, const pack *first, size_t stride, size_t rows,
                                                           int most, bool prefetch) {
    if (most >= 8) return read_columns(sum, first, stride, rows, 8, prefetch), 8;
    if (most >= 4) return read_columns(sum, first, stride, rows, 4, prefetch), 4;
    if (most >= 2) return read_columns(sum, first, stride, rows, 2, prefetch), 2;
    return read_columns(sum, first, stride, rows, 1, prefetch), 1;
}

/* What is written depends on all that was read, so the compiler can drop nothing. */
static void visit_block(const share *s, size_t from, size_t rows, int written) {
    pack sum = {0}, *first = s->data + from;
    for (int j = 0; j < s->columns;) {
        int most = s->columns - j < s->how.streams ? s->columns - j : s->how.streams;
        j += s->how.prefetch ? read_some(&sum, first + j * s->stride, s->stride, rows, most, true)
                             : read_some(&sum, first + j * s->stride, s->stride, rows, most, false);
    }
    for (int j = s->columns - written; j < s->columns; j++)
        for (size_t i = 0; i < rows; i++) first[j * s->stride + i] = sum;
}

/* The second pass takes the blocks backwards, to begin with those that the first left in the cache. */
static void *iterate(void *data) {
    const share *s = data;
    size_t block = s->how.block / WIDTH, blocks = (s->rows + block - 1) / block;
    for (int repeat = 0; repeat < s->repeats; repeat++)
        for (size_t step = 0; step < 2 * blocks; step++) {
            size_t from = block * (step < blocks ? step : 2 * blocks - 1 - step);
            visit_block(s, from, s->rows - from < block ? s->rows - from : block, step < blocks ? 2 : 1);
        }
    return NULL;
}

/* As in the library, long columns lie on huge pages and each starts at another line of a page. */
static share new_columns(size_t n, int columns) {
    size_t length = (n * sizeof(double) + LINE - 1) / LINE * LINE;
    size_t stride = length < PAGE ? length : (length + PAGE - 1) / PAGE * PAGE + 5 * LINE;
    size_t bytes = ((columns * stride + PAGE) / HUGE_PAGE + 1) * HUGE_PAGE;
    pack *data = aligned_alloc(HUGE_PAGE, bytes);
    if (!data) err(1, "aligned_alloc");
    madvise(data, bytes, MADV_HUGEPAGE);
    memset(data, 1, bytes);
    return (share){.data = data, .rows = length / WIDTH, .stride = stride / WIDTH, .columns = columns};
}

/* Returns the seconds of one iteration. The threads never wait for each other between passes. */
static double time_threads(share all, int threads) {
    share shares[MOST_THREADS];
    pthread_t ids[MOST_THREADS];
    double began = seconds_now();
    for (int i = threads - 1; i >= 0; i--) {
        size_t from = all.rows * i / threads;
        shares[i] = all;
        shares[i].data += from;
        shares[i].rows = all.rows * (i + 1) / threads - from;
        if (i == 0) iterate(shares);
        else if (pthread_create(&ids[i], NULL, iterate, &shares[i])) errx(1, "cannot start a thread");
    }
    for (int i = 1; i < threads; i++) pthread_join(ids[i], NULL);
    return (seconds_now() - began) / all.repeats;
}

int main(int argc, char **argv) {
    if (argc != 5) errx(2, "usage: limit N M THREADS SECONDS");
    int n = atoi(argv[1]), m = atoi(argv[2]), threads = atoi(argv[3]);
    if (n < 1 || m < 1 || threads < 1 || threads > MOST_THREADS) errx(2, "N, M or THREADS is out of range");
    share all = new_columns(n, 2 * m + 4);
    all.repeats = 1 + 1e7 / ((double)n * all.columns); /* long enough to hide the start of a thread */
    const size_t count = sizeof strategies / sizeof *strategies;
    double best = INFINITY;
    for (size_t i = 0; i < count; i++) {
        all.how = strategies[i];
        double deadline = seconds_now() + atof(argv[4]) / count;
        do best = fmin(best, time_threads(all, threads));
        while (seconds_now() < deadline);
    }
    printf("%g\n", best);
    return 0;
}
