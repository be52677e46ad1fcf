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

corral_error corral_set_product(corral_solver *solver, corral_product_fn product, void *data) {
    entry e;
    if (enter(&e, solver)) e.slot->callbacks.product = product, e.slot->callbacks.product_data = data;
    return leave(&e);
}

corral_error corral_set_hessian(corral_solver *solver, corral_hessian_fn hessian, void *data) {
    entry e;
    if (enter(&e, solver)) e.slot->callbacks.hessian = hessian, e.slot->callbacks.hessian_data = data;
    return leave(&e);
}

corral_error corral_set_minimax_functions(corral_solver *solver, corral_values_fn values, corral_jacobian_fn jacobian,
                                          void *data) {
    entry e;
    if (enter(&e, solver)) e.slot->callbacks.minimax = (group_callbacks){values, jacobian, data};
    return leave(&e);
}

corral_error corral_set_inequality_functions(corral_solver *solver, corral_values_fn values,
                                             corral_jacobian_fn jacobian, void *data) {
    entry e;
    if (enter(&e, solver)) e.slot->callbacks.inequalities = (group_callbacks){values, jacobian, data};
    return leave(&e);
}

/* A group's arrays move when a callback restores a checkpoint, so they are looked up each time. */
static int answer_values(corral_solver *solver, const group_callbacks *c, const loop_view *v, corral_array values) {
    return c->values && c->values(v->n, v->x, corral_get_length(solver, values), corral_get_array(solver, values), c->data);
}

static int answer_jacobian(corral_solver *solver, const group_callbacks *c, const loop_view *v, corral_array wanted,
                           corral_array jacobian) {
    return c->jacobian && c->jacobian(v->n, v->x, corral_get_length(solver, wanted), corral_get_array(solver, wanted),
                                      corral_get_array(solver, jacobian), c->data);
}

/* Calls what a request asks for, and returns nonzero if the solve should stop. A checkpoint restored
 * by a callback may ask for what has no callback; the next step then reports the missing answer. */
static int answer(corral_solver *solver, const callbacks *c, const loop_view *v) {
    switch (v->request) {
    case CORRAL_NEW_ITERATE: return c->progress && c->progress(solver, c->progress_data);
    case CORRAL_NEED_PRODUCT: return c->product && c->product(v->n, v->x, v->v, v->product, c->product_data);
    case CORRAL_NEED_HESSIAN: return c->hessian && c->hessian(solver, v->n, v->x, c->hessian_data);
    case CORRAL_NEED_VALUES: return answer_values(solver, &c->minimax, v, CORRAL_VALUES);
    case CORRAL_NEED_C: return answer_values(solver, &c->inequalities, v, CORRAL_C);
    case CORRAL_NEED_JACOBIAN: return answer_jacobian(solver, &c->minimax, v, CORRAL_WANTED, CORRAL_JACOBIAN);
    case CORRAL_NEED_C_JACOBIAN: return answer_jacobian(solver, &c->inequalities, v, CORRAL_C_WANTED, CORRAL_C_JACOBIAN);
    }
    if (c->both) return c->both(v->n, v->x, v->f, v->g, c->objective_data);
    if (v->request & CORRAL_NEED_F) return c->objective && c->objective(v->n, v->x, v->f, c->objective_data);
    return c->gradient && c->gradient(v->n, v->x, v->g, c->gradient_data);
}

/* Starts a solve or resumes one. The callbacks are copied, since one of them may change the solver's own. */
static corral_error open_loop(corral_solver *solver, callbacks *c, loop_view *v) {
    entry e;
    if (enter(&e, solver)) {
        *c = e.slot->callbacks;
        v->has_objective = !!c->objective, v->has_gradient = !!c->gradient, v->has_both = !!c->both;
        v->has_product = !!c->product, v->has_hessian = !!c->hessian;
        v->minimax.has_values = !!c->minimax.values, v->minimax.has_jacobian = !!c->minimax.jacobian;
        v->inequalities.has_values = !!c->inequalities.values, v->inequalities.has_jacobian = !!c->inequalities.jacobian;
        IN(e.runtime, goOpenLoop)(&e.call, v);
    }
    return leave(&e);
}

static corral_error drive(corral_solver *solver, opening how, const double *start, double *x) {
    callbacks c = {0};
    loop_view v = {.opening = how, .start = start, .result = x};
    corral_error error = open_loop(solver, &c, &v);
    while (!error) {
        if (v.request != CORRAL_DONE && answer(solver, &c, &v)) error = corral_stop(solver);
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
