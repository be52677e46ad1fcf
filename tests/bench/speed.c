/* Time inside setulb_: ours beside the original's, on the same iterations in the same process.
 *
 *     speed OURS.so ORIGINAL.so
 */
#include <err.h>
#include <math.h>
#include <stdio.h>

#include "legacy.h"

enum { ITERATIONS = 50 };

/* The fastest of `rounds` runs counts; short runs need more of them to shake off noise. */
static const struct size {
    int n, m, rounds;
} sizes[] = {{100, 5, 200},   {1000, 10, 50},  {10000, 5, 10},  {10000, 10, 10},
             {10000, 20, 10}, {100000, 10, 3}, {1000000, 5, 1}, {1000000, 10, 1}};

typedef struct timing {
    double nanoseconds; /* for each variable and iteration */
    double f, active_share;
} timing;

static void time_run(timing *best, const char *library, struct size size, contact kind) {
    legacy run = new_legacy(library, size.n, size.m, kind);
    int iterations = 0, active = 0;
    while (iterations < ITERATIONS && next_iterate(&run)) iterations++;
    if (iterations == 0) errx(1, "%s: %.60s", library, run.task);
    for (int i = 0; i < size.n; i++) active += run.problem.x[i] == run.problem.lower[i];
    best->nanoseconds = fmin(best->nanoseconds, 1e9 * run.seconds_inside / iterations / size.n);
    best->f = run.f;
    best->active_share = (double)active / size.n;
    free_legacy(&run);
}

/* Prints one row and returns the speed-up. The gap in f shows that the two did the same work. */
static double compare(const char *our_library, const char *original_library, struct size size, contact kind) {
    timing ours = {.nanoseconds = INFINITY}, original = ours;
    for (int round = 0; round < size.rounds; round++) {
        time_run(&ours, our_library, size, kind);
        time_run(&original, original_library, size, kind);
    }
    double speedup = original.nanoseconds / ours.nanoseconds;
    printf("%8d %3d  %-10s %6.0f%% %8.1f %8.1f %8.2f %9.0e\n", size.n, size.m, contact_names[kind],
           100 * ours.active_share, ours.nanoseconds, original.nanoseconds, speedup, fabs(ours.f / original.f - 1));
    fflush(stdout);
    return speedup;
}

int main(int argc, char **argv) {
    if (argc != 3) errx(2, "usage: speed OURS.so ORIGINAL.so");
    const int count = sizeof sizes / sizeof *sizes;
    double logs = 0;
    printf("Time inside setulb_ over %d iterations, in ns for each variable and iteration\n", ITERATIONS);
    printf("%8s %3s  %-10s %7s %8s %8s %8s %9s\n", "n", "m", "bounds", "active", "ours", "original", "speed-up",
           "gap in f");
    for (int i = 0; i < count; i++)
        for (contact kind = FREE; kind < CONTACTS; kind++) logs += log(compare(argv[1], argv[2], sizes[i], kind));
    printf("Geometric mean of the speed-ups: %.2f\n", exp(logs / (count * CONTACTS)));
    return 0;
}
