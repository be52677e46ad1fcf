/* The callback interface: a loop around corral_step.
 *
 * A callback runs above no Go frame, with the solver not held and with the host's floating-point
 * state. So it may throw, longjmp, or call the library. */
#include <string.h>

#include "_cgo_export.h"
#include "entry.h"

corral_error corral_set_objective(corral_solver *solver, corral_objective_fn objective, void *data) {
    entry e;
    if (enter(&e, solver) && (objective || !e.slot->callbacks.both)) {
        callbacks *c = &e.slot->callbacks;
        c->objective = objective, c->objective_data = data, c->both = NULL;
    }
    return leave(&e);
}

corral_error corral_set_gradient(corral_solver *solver, corral_gradient_fn gradient, void *data) {
    entry e;
    if (enter(&e, solver) && (gradient || !e.slot->callbacks.both)) {
        callbacks *c = &e.slot->callbacks;
        c->gradient = gradient, c->gradient_data = data, c->both = NULL;
    }
    return leave(&e);
}

corral_error corral_set_objective_and_gradient(corral_solver *solver, corral_objective_and_gradient_fn both, void *data) {
    entry e;
    if (enter(&e, solver) && (both || e.slot->callbacks.both)) {
        callbacks *c = &e.slot->callbacks;
        c->both = both, c->objective_data = data, c->objective = NULL, c->gradient = NULL;
    }
    return leave(&e);
}

corral_error corral_set_progress(corral_solver *solver, corral_progress_fn progress, void *data) {
    entry e;
    if (enter(&e, solver)) e.slot->callbacks.progress = progress, e.slot->callbacks.progress_data = data;
    return leave(&e);
}

/* A solve that callbacks drive. They are copied, since a callback may change the solver's own. */
typedef struct {
    corral_solver *solver;
    callbacks call;
    int64_t n;
    double *x, *f, *g;
} driver;

/* Calls what a request asks for, and returns nonzero if the solve should stop. */
static int answer(const driver *d, int request) {
    const callbacks *c = &d->call;
    if (request == CORRAL_NEW_ITERATE) return c->progress && c->progress(d->solver, c->progress_data);
    if (c->both) return c->both(d->n, d->x, d->f, d->g, c->objective_data);
    if (request & CORRAL_NEED_F) return c->objective(d->n, d->x, d->f, c->objective_data);
    return c->gradient(d->n, d->x, d->g, c->gradient_data);
}

/* Starts a solve at x or resumes one. A resumed solve may have a request open. */
static corral_error open_solve(driver *d, double *x, bool resuming, int *request) {
    entry e;
    if (!enter(&e, d->solver) || !given(&e, x, "x")) return leave(&e);
    d->call = e.slot->callbacks;
    char *gradient = d->call.both ? "together" : d->call.gradient ? "separate" : "differences";
    if (!d->call.both && !d->call.objective) refuse(&e, CORRAL_ERROR_ORDER, "no objective has been set");
    else if (resuming) goResume(&e.call, gradient, request);
    else goStart(&e.call, x, gradient);
    if (!e.call.error) goExchange(&e.call, &d->n, &d->x, &d->f, &d->g);
    return leave(&e);
}

static corral_error drive(corral_solver *solver, double *x, bool resuming) {
    driver d = {.solver = solver};
    int request = CORRAL_DONE;
    corral_error error = open_solve(&d, x, resuming, &request);
    if (request == CORRAL_NEW_ITERATE) request = CORRAL_DONE; /* it has been reported */
    while (!error) {
        if (request != CORRAL_DONE && answer(&d, request)) error = corral_stop(solver);
        if (!error) error = corral_step(solver, &request);
        if (!error && request == CORRAL_DONE) {
            memmove(x, d.x, (size_t)d.n * sizeof *x);
            break;
        }
    }
    return error;
}

corral_error corral_solve(corral_solver *solver, double *x) { return drive(solver, x, false); }

corral_error corral_resume(corral_solver *solver, double *x) { return drive(solver, x, true); }

static void free_solver(corral_solver **solver) { corral_free(*solver); }

corral_error corral_minimize(int64_t n, double *x, const double *lower, const double *upper,
                             corral_objective_and_gradient_fn both, void *data, double *f, corral_status *status) {
    if (!both) {
        entry e;
        enter_library(&e);
        given(&e, NULL, "the callback both");
        return leave(&e);
    }
    __attribute__((cleanup(free_solver))) corral_solver *solver = NULL; /* freed by an exception too */
    corral_error error = corral_create(&solver, n);
    if (!error) error = corral_set_bounds(solver, lower, upper);
    if (!error) error = corral_set_objective_and_gradient(solver, both, data);
    if (!error) error = corral_solve(solver, x);
    if (!error && f) *f = corral_get_real(solver, CORRAL_VALUE);
    if (!error && status) *status = (corral_status)corral_get_integer(solver, CORRAL_STATUS);
    return error;
}
