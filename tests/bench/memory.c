/* Peak resident memory of a whole solve, the caller's arrays included.
 *
 *     memory OURS.so ORIGINAL.so
 *
 * Each solve has a process of its own. The fixed cost is the peak of a solve with few variables:
 * the program, its libraries and, for Corral, the Go runtime.
 */
#include <corral.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "legacy.h"
#include "native.h"
#include "system.h"

enum { M = 10, TINY = 1000, SMALL = 20000, LARGE = 1000000, FILLED = 2 * M };

typedef struct subject {
    const char *name, *library, *method; /* a null method means setulb_ */
} subject;

/* Peaks in MiB: once the history has filled, and at the last iteration. */
typedef struct peaks {
    int iterations, limit;
    double filled, last;
} peaks;

/* Notes an iterate, and returns whether to stop. */
static int note_iterate(corral_solver *solver, void *data) {
    (void)solver;
    peaks *p = data;
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    p->last = usage.ru_maxrss / 1024.0;
    if (++p->iterations == FILLED) p->filled = p->last;
    return p->iterations == p->limit;
}

static void run_legacy(subject s, int n, peaks *p) {
    legacy run = new_legacy(s.library, n, M, CONTIGUOUS);
    while (next_iterate(&run) && !note_iterate(NULL, p)) {}
}

static void run_native(subject s, int n, peaks *p) {
    cable c = new_cable(n, CONTIGUOUS);
    finish_native(new_native(s.library, s.method, M, &c, cable_energy, &c, note_iterate, p), c.x);
}

/* Only the child loads a library, so no Go runtime is forked. */
static peaks measure(subject s, int n, int iterations) {
    peaks *shared = mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (shared == MAP_FAILED) err(1, "mmap");
    shared->limit = iterations;
    fflush(stdout);
    if (fork() == 0) {
        (s.method ? run_native : run_legacy)(s, n, shared);
        _exit(0);
    }
    int status;
    if (wait(&status) < 0 || status != 0 || shared->iterations < iterations)
        errx(1, "%s with n = %d ended after %d iterations", s.name, n, shared->iterations);
    peaks result = *shared;
    munmap(shared, sizeof *shared);
    return result;
}

int main(int argc, char **argv) {
    if (argc != 3) errx(2, "usage: memory OURS.so ORIGINAL.so");
    const subject subjects[] = {{"original", argv[2], NULL},
                                {"drop-in", argv[1], NULL},
                                {"C, lbfgsb", argv[1], "lbfgsb"},
                                {"C, auto", argv[1], "auto"},
                                {"C, astral", argv[1], "astral"}};
    double base = 0;
    printf("Peak resident MiB at n = %d, m = %d, and its growth after iteration %d\n", LARGE, M, FILLED);
    printf("%-10s %7s %7s %7s %12s %13s %26s\n", "", "peak", "fixed", "net", "net/original", "growth to 40",
           "growth to 1000, n = 20000");
    for (size_t i = 0; i < sizeof subjects / sizeof *subjects; i++) {
        peaks fixed = measure(subjects[i], TINY, FILLED), large = measure(subjects[i], LARGE, 40),
              lasting = measure(subjects[i], SMALL, 1000);
        double net = large.last - fixed.last;
        if (i == 0) base = net;
        printf("%-10s %7.1f %7.1f %7.1f %12.3f %13.2f %26.2f\n", subjects[i].name, large.last, fixed.last, net,
               net / base, large.last - large.filled, lasting.last - lasting.filled);
    }
    return 0;
}
