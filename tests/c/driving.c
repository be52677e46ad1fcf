#include "driving.h"

#include <string.h>

void pose(corral_solver *solver, tally *seen) {
    OK(corral_set_bounds(solver, LOWER, UPPER));
    OK(corral_set_objective_and_gradient(solver, valley_fg, seen));
}

void tighten(corral_solver *solver) { OK(corral_set_option(solver, "gtol", 1e-7)); }

void answer(corral_solver *solver, int request, tally *seen) {
    const double *x = corral_get_array(solver, CORRAL_X);
    if (request & CORRAL_NEED_F) valley_f(N, x, corral_get_array(solver, CORRAL_F), seen);
    if (request & CORRAL_NEED_G) valley_g(N, x, corral_get_array(solver, CORRAL_G), seen);
}

outcome outcome_of(corral_solver *solver) {
    outcome result = {
        .f = corral_get_real(solver, CORRAL_VALUE),
        .status = corral_get_integer(solver, CORRAL_STATUS),
        .iterations = corral_get_integer(solver, CORRAL_ITERATIONS),
        .evaluations = corral_get_integer(solver, CORRAL_EVALUATIONS),
        .gradients = corral_get_integer(solver, CORRAL_GRADIENTS),
    };
    const double *x = corral_get_array(solver, CORRAL_X);
    if (CHECK(x != NULL)) memcpy(result.x, x, sizeof result.x);
    return result;
}

bool same(outcome a, outcome b) { return memcmp(&a, &b, sizeof a) == 0; }

static outcome drive(corral_solver *solver, corral_error (*driver)(corral_solver *, double *)) {
    double x[N];
    memcpy(x, START, sizeof x);
    OK(driver(solver, x));
    outcome result = outcome_of(solver);
    CHECK(memcmp(x, result.x, sizeof x) == 0);
    return result;
}

outcome solve(corral_solver *solver) { return drive(solver, corral_solve); }

outcome resume(corral_solver *solver) { return drive(solver, corral_resume); }

outcome step_to_end(corral_solver *solver, tally *seen) {
    int request;
    while (CHECK(corral_step(solver, &request) == CORRAL_OK) && request != CORRAL_DONE) answer(solver, request, seen);
    return outcome_of(solver);
}

outcome undisturbed(void) {
    corral_solver *solver = new_solver(N);
    pose(solver, NULL);
    outcome result = solve(solver);
    CHECK(result.status == CORRAL_CONVERGED);
    OK(corral_free(solver));
    return result;
}
