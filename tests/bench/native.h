/* Runs a cable through the C interface of a libcorral that is loaded by its path. */
#ifndef NATIVE_H
#define NATIVE_H

#include <corral.h>

#include "cable.h"
#include "system.h"

/* A solver, and the calls of its library that are needed once it is set up. */
typedef struct native {
    corral_solver *solver;
    __typeof__(corral_solve) *solve;
    __typeof__(corral_last_error) *last_error;
    __typeof__(corral_free) *release;
} native;

#define LOAD(name)                   \
    __typeof__(corral_##name) *name; \
    load_function(&name, library, "corral_" #name)

/* The solve has no tolerance, and goes on until `progress` stops it. */
static inline native new_native(const char *library, const char *method, int m, const cable *c,
                                corral_objective_and_gradient_fn energy, void *energy_data, corral_progress_fn progress,
                                void *progress_data) {
    LOAD(create);
    LOAD(set_bounds);
    LOAD(set_option);
    LOAD(set_text_option);
    LOAD(set_objective_and_gradient);
    LOAD(set_progress);
    native run;
    load_function(&run.solve, library, "corral_solve");
    load_function(&run.last_error, library, "corral_last_error");
    load_function(&run.release, library, "corral_free");
    if (create(&run.solver, c->n) || set_bounds(run.solver, c->lower, c->upper) ||
        set_text_option(run.solver, "method", method) || set_option(run.solver, "maxcor", m) ||
        set_option(run.solver, "gtol", 0) || set_objective_and_gradient(run.solver, energy, energy_data) ||
        set_progress(run.solver, progress, progress_data))
        errx(1, "%s", run.last_error(run.solver));
    return run;
}

/* Solves from x, and frees the solver. */
static inline void finish_native(native run, double *x) {
    if (run.solve(run.solver, x)) errx(1, "%s", run.last_error(run.solver));
    run.release(run.solver);
}

#endif
