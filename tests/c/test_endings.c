/* However a solve ends, the status says how, and the result is the best point seen. */
#include <math.h>
#include <string.h>

#include "driving.h"

static void check_best(outcome result, tally seen, corral_status status) {
    CHECK(result.status == status);
    CHECK(result.f == valley_value(result.x));
    CHECK(result.f == seen.least);
}

TEST_EACH_METHOD(the_iteration_limit) {
    tally seen = {0};
    pose(solver, &seen);
    OK(corral_set_option(solver, "maxiter", 3));
    outcome result = solve(solver);
    check_best(result, seen, CORRAL_MAX_ITERATIONS);
    CHECK(result.iterations == 3);
    CHECK(strstr(corral_get_text(solver, CORRAL_MESSAGE), "maxiter") != NULL);
}

TEST_EACH_METHOD(the_evaluation_limit) {
    for (int limit = 1; limit < 10; limit++) {
        tally seen = {0};
        pose(solver, &seen);
        OK(corral_set_option(solver, "maxfun", limit));
        outcome result = solve(solver);
        check_best(result, seen, CORRAL_MAX_EVALUATIONS);
        CHECK(seen.values == limit);
    }
}

TEST_EACH_METHOD(the_time_limit) {
    tally seen = {0};
    pose(solver, &seen);
    OK(corral_set_option(solver, "maxtime", 0));
    outcome result = solve(solver);
    check_best(result, seen, CORRAL_MAX_TIME);
}

static int stop_at_third_iterate(corral_solver *solver, void *data) {
    int *calls = data;
    CHECK(corral_get_integer(solver, CORRAL_ITERATIONS) == ++*calls);
    CHECK(corral_get_integer(solver, CORRAL_STATUS) == CORRAL_UNFINISHED);
    CHECK(corral_get_real(solver, CORRAL_VALUE) == valley_value(corral_get_array(solver, CORRAL_X)));
    return *calls == 3;
}

TEST_EACH_METHOD(the_progress_callback_stops_a_solve) {
    tally seen = {0};
    int calls = 0;
    pose(solver, &seen);
    OK(corral_set_progress(solver, stop_at_third_iterate, &calls));
    outcome result = solve(solver);
    check_best(result, seen, CORRAL_STOPPED);
    CHECK(calls == 3);
}

static int stop_with_a_false_value(int64_t n, const double *x, double *f, double *g, void *data) {
    if (((tally *)data)->values < 4) return valley_fg(n, x, f, g, data);
    *f = -1e9;
    return 1;
}

TEST_EACH_METHOD(what_a_stopping_callback_wrote_is_ignored) {
    tally seen = {0};
    pose(solver, NULL);
    OK(corral_set_objective_and_gradient(solver, stop_with_a_false_value, &seen));
    outcome result = solve(solver);
    check_best(result, seen, CORRAL_STOPPED);
}

TEST_EACH_METHOD(stop_ignores_the_open_request) {
    tally seen = {0};
    int request = CORRAL_DONE;
    pose(solver, NULL);
    OK(corral_start(solver, START));
    for (int steps = 0; steps < 6; steps++) {
        answer(solver, request, &seen);
        OK(corral_step(solver, &request));
    }
    OK(corral_stop(solver));
    check_best(outcome_of(solver), seen, CORRAL_STOPPED);
}

TEST(stop_leaves_a_finished_solve_as_it_is) {
    pose(solver, NULL);
    outcome result = solve(solver);
    OK(corral_stop(solver));
    CHECK(same(result, outcome_of(solver)));
}

/* Gives `value` for f in calls `first` to `last`, counted from 0. */
typedef struct hole {
    int calls, first, last;
    double value;
} hole;

static int with_hole(int64_t n, const double *x, double *f, double *g, void *data) {
    hole *h = data;
    valley_fg(n, x, f, g, NULL);
    if (h->first <= h->calls && h->calls <= h->last) *f = h->value;
    h->calls++;
    return 0;
}

TEST_EACH_METHOD(values_that_are_not_finite) {
    const double values[] = {NAN, INFINITY};
    pose(solver, NULL);
    tighten(solver);
    for (int i = 0; i < 2; i++) {
        hole at_start = {0, 0, 0, values[i]}, at_trials = {0, 1, 3, values[i]};
        OK(corral_set_objective_and_gradient(solver, with_hole, &at_start));
        CHECK(solve(solver).status == CORRAL_NOT_FINITE);
        OK(corral_set_objective_and_gradient(solver, with_hole, &at_trials));
        outcome result = solve(solver);
        CHECK(result.status == CORRAL_CONVERGED && valley_residual(result.x) <= 2e-5);
    }
}

/* Multiplies entry 5 of the gradient by *data. */
static int with_wrong_entry(int64_t n, const double *x, double *f, double *g, void *data) {
    valley_fg(n, x, f, g, NULL);
    g[5] *= *(double *)data;
    return 0;
}

TEST_EACH_METHOD(check_gradient_passes_a_true_gradient) {
    tally seen = {0};
    pose(solver, &seen);
    OK(corral_set_option(solver, "check_gradient", 1));
    outcome result = solve(solver);
    CHECK(result.status == CORRAL_CONVERGED && seen.outside == 0);
    CHECK(result.evaluations >= undisturbed().evaluations + N - 1);
}

TEST_EACH_METHOD(check_gradient_names_the_wrong_entry) {
    double factor = 1.01, x0[N], g[N];
    pose(solver, NULL);
    OK(corral_set_objective_and_gradient(solver, with_wrong_entry, &factor));
    OK(corral_set_option(solver, "check_gradient", 1));
    outcome result = solve(solver);
    CHECK(result.status == CORRAL_BAD_GRADIENT && result.iterations == 0);
    CHECK(strstr(corral_get_text(solver, CORRAL_MESSAGE), "entry 5 ") != NULL);

    for (int i = 0; i < N; i++) x0[i] = fmin(fmax(START[i], LOWER[i]), UPPER[i]);
    valley_gradient(x0, g);
    const double *estimate = corral_get_array(solver, CORRAL_DIFFERENCES);
    if (!CHECK(corral_get_length(solver, CORRAL_DIFFERENCES) == N)) return;
    for (int i = 0; i < N; i++) CHECK(LOWER[i] == UPPER[i] || fabs(estimate[i] - g[i]) <= 1e-5 * (1 + fabs(g[i])));
}

static int uphill(int64_t n, const double *x, double *f, double *g, void *data) {
    valley_fg(n, x, f, g, data);
    for (int i = 0; i < N; i++) g[i] = -g[i];
    return 0;
}

TEST_EACH_METHOD(a_failed_search_blames_a_wrong_gradient) {
    pose(solver, NULL);
    OK(corral_set_objective_and_gradient(solver, uphill, NULL));
    outcome result = solve(solver);
    CHECK(result.status == CORRAL_BAD_GRADIENT && result.f == valley_value(result.x));
}
