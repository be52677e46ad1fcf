/* One timed run of a solver on the cable. Its clock runs only while the solver does. */
#ifndef SPEED_TRIAL_H
#define SPEED_TRIAL_H

#include <stdbool.h>
#include <time.h>

#include "cable.h"

typedef struct trial {
    int n, m, most_iterations;
    contact kind;
    cable problem;
    int iterations;
    double f, inside, resumed;
    double filled, last; /* `inside` at iterate m + 1, after which the history is full, and at the latest */
} trial;

static inline double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

static inline void resume_clock(trial *t) { t->resumed = seconds_now(); }
static inline void pause_clock(trial *t) { t->inside += seconds_now() - t->resumed; }

/* The cable's energy, off the clock. */
static inline int untimed_energy(int64_t n, const double *x, double *f, double *g, void *data) {
    trial *t = (trial *)data;
    pause_clock(t);
    cable_energy(n, x, f, g, &t->problem);
    t->f = *f;
    resume_clock(t);
    return 0;
}

/* Notes an iterate, and returns whether to stop. A last line search that fails is thus left out. */
static inline bool note_iterate(trial *t) {
    t->last = t->inside;
    if (++t->iterations == t->m + 1) t->filled = t->inside;
    return t->iterations == t->most_iterations;
}

void run_lbfgspp(trial *t);

#endif
