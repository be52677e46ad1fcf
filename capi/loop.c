/* The callback interface: a loop around corral_step.
 *
 * A callback runs above no Go frame, with the solver not held and with the host's floating-point
 * state. So it may throw, longjmp, or call the library. */
#include <string.h>

#include "_cgo_export.h"
#include "entry.h"

/* These three replace each other. The other setters are generated, in dispatch.c. */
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
        c->both = both, c->both_data = data, c->objective = NULL, c->gradient = NULL;
    }
    return leave(&e);
}

/* Starts a solve or resumes one. */
static corral_error open_loop(corral_solver *solver, loop_view *v) {
    entry e;
    if (enter(&e, solver)) {
        v->callbacks = e.slot->callbacks;
        IN(e.runtime, goOpenLoop)(&e.call, v);
    }
    return leave(&e);
}

/* Answers a batch with the callback for single points. That may stop or restore the solver, so the batch is
 * looked up for each point. */
static int answer_point_by_point(corral_solver *solver, const loop_view *v) {
    const callbacks *c = &v->callbacks;
    int stop = 0;
    for (int64_t k = 0; !stop; k++) {
        int64_t count = corral_get_length(solver, CORRAL_POINTS) / v->n;
        if (k >= count || corral_get_integer(solver, CORRAL_REQUEST) != v->request) break;
        int64_t m = corral_get_length(solver, CORRAL_BATCH_VALUES) / count;
        const double *x = corral_get_array(solver, CORRAL_POINTS) + k * v->n;
        double *values = corral_get_array(solver, CORRAL_BATCH_VALUES) + k * m;
        if (v->request == CORRAL_NEED_C_BATCH) stop = c->c && c->c(v->n, x, m, values, c->c_data);
        else if (corral_get_length(solver, CORRAL_VALUES) > 0) stop = c->values && c->values(v->n, x, m, values, c->values_data);
        else stop = c->objective && c->objective(v->n, x, values, c->objective_data);
    }
    return stop;
}

static int answer(corral_solver *solver, const loop_view *v) {
    if ((v->request == CORRAL_NEED_BATCH && !v->callbacks.batch) || (v->request == CORRAL_NEED_C_BATCH && !v->callbacks.c_batch))
        return answer_point_by_point(solver, v);
    return dispatch_request(solver, v);
}

static corral_error drive(corral_solver *solver, loop_mode mode, const double *start, double *x) {
    loop_view v = {.mode = mode, .start = start, .result = x};
    corral_error error = open_loop(solver, &v);
    while (!error) {
        if (v.request != CORRAL_DONE && answer(solver, &v)) error = corral_stop(solver);
        if (!error) error = corral_step(solver, &v.request);
        if (!error && v.request == CORRAL_DONE) {
            if (v.n > 0) memmove(x, v.x, (size_t)v.n * sizeof *x);
            break;
        }
    }
    return error;
}

corral_error corral_solve(corral_solver *solver, double *x) { return drive(solver, OPEN_SOLVE, x, x); }

corral_error corral_resume(corral_solver *solver, double *x) { return drive(solver, OPEN_RESUME, NULL, x); }

corral_error corral_solve_qp(corral_solver *solver, const double *x0, double *x) { return drive(solver, OPEN_QP, x0, x); }

corral_error corral_project(corral_solver *solver, const double *point, double *x) {
    return drive(solver, OPEN_PROJECTION, point, x);
}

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
