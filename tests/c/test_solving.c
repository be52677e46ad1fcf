/* Every way to supply a function leads to the solution, inside the bounds. */
#include <math.h>
#include <string.h>

#include "driving.h"

static void check_solved(outcome result, tally seen) {
    CHECK(result.status == CORRAL_CONVERGED);
    CHECK(valley_residual(result.x) <= 2e-5);
    CHECK(result.f == valley_value(result.x));
    CHECK(result.evaluations == seen.values);
    CHECK(seen.outside == 0);
}

TEST(the_library_matches_the_header) {
    CHECK(strcmp(corral_version(), CORRAL_VERSION) == 0);
    const char *kernels = corral_kernels();
    CHECK(!strcmp(kernels, "avx512") || !strcmp(kernels, "avx2") || !strcmp(kernels, "portable"));
}

TEST_EACH_METHOD(callbacks_together) {
    tally seen = {0};
    tighten(solver);
    pose(solver, &seen);
    outcome result = solve(solver);
    check_solved(result, seen);
    CHECK(result.gradients == seen.gradients);
}

TEST_EACH_METHOD(callbacks_apart) {
    tally values = {0}, gradients = {0};
    tighten(solver);
    pose(solver, NULL);
    OK(corral_set_objective(solver, valley_f, &values));
    OK(corral_set_gradient(solver, valley_g, &gradients));
    outcome result = solve(solver);
    check_solved(result, values);
    CHECK(result.gradients == gradients.gradients && gradients.values == 0 && gradients.outside == 0);
}

TEST_EACH_METHOD(differences_stay_inside_the_bounds) {
    tally seen = {0};
    tighten(solver);
    pose(solver, NULL);
    OK(corral_set_objective(solver, valley_f, &seen));
    outcome result = solve(solver);
    check_solved(result, seen);
    CHECK(result.evaluations >= (N - 1) * result.gradients); /* one variable is fixed */
}

TEST_EACH_METHOD(stepping_matches_callbacks_bit_for_bit) {
    OK(corral_set_bounds(solver, LOWER, UPPER));
    OK(corral_start(solver, START));
    CHECK(same(step_to_end(solver, NULL), undisturbed()));
}

TEST_EACH_METHOD(stepping_with_each_kind_of_gradient) {
    const char *kinds[] = {"together", "separate", "differences"};
    tighten(solver);
    OK(corral_set_bounds(solver, LOWER, UPPER));
    for (int kind = 0; kind < 3; kind++) {
        tally seen = {0};
        OK(corral_set_text_option(solver, "gradient", kinds[kind]));
        OK(corral_start(solver, START));
        outcome result = step_to_end(solver, &seen);
        check_solved(result, seen);
        if (kind == 0) CHECK(seen.gradients == seen.values);
        if (kind == 2) CHECK(seen.gradients == 0);
    }
}

TEST_EACH_METHOD(lent_arrays_keep_their_addresses) {
    pose(solver, NULL);
    OK(corral_start(solver, START));
    double *x = corral_get_array(solver, CORRAL_X), *f = corral_get_array(solver, CORRAL_F),
           *g = corral_get_array(solver, CORRAL_G), expected[N];
    step_to_end(solver, NULL);
    OK(corral_set_option(solver, "maxcor", 31));
    solve(solver);
    CHECK(x == corral_get_array(solver, CORRAL_X) && corral_get_length(solver, CORRAL_X) == N);
    CHECK(f == corral_get_array(solver, CORRAL_F) && corral_get_length(solver, CORRAL_F) == 1);
    CHECK(g == corral_get_array(solver, CORRAL_G) && corral_get_length(solver, CORRAL_G) == N);
    valley_gradient(x, expected);
    CHECK(*f == valley_value(x) && memcmp(g, expected, sizeof expected) == 0);
}

TEST_EACH_METHOD(multipliers_balance_the_gradient) {
    tighten(solver);
    pose(solver, NULL);
    outcome result = solve(solver);
    double g[N], *z = corral_get_array(solver, CORRAL_Z);
    if (!CHECK(z != NULL)) return;
    valley_gradient(result.x, g);
    for (int i = 0; i < N; i++) {
        CHECK(fabs(g[i] + z[i]) <= 2e-5);
        CHECK(z[i] == 0 || result.x[i] == (z[i] > 0 ? UPPER[i] : LOWER[i]));
    }
    CHECK(fabs(corral_get_real(solver, CORRAL_OPTIMALITY) - valley_residual(result.x)) <= 1e-15);
    CHECK(corral_get_real(solver, CORRAL_VIOLATION) == 0 && corral_get_length(solver, CORRAL_Y) == 0);
}

TEST_EACH_METHOD(the_default_test_can_be_repeated_from_the_result) {
    pose(solver, NULL);
    outcome result = solve(solver);
    double g[N], stationarity = 0, f_scale = corral_get_real(solver, CORRAL_F_SCALE);
    const double *z = corral_get_array(solver, CORRAL_Z), *x_scale = corral_get_array(solver, CORRAL_X_SCALE);
    if (!CHECK(z != NULL && x_scale != NULL)) return;
    valley_gradient(result.x, g);
    for (int i = 0; i < N; i++) stationarity = fmax(stationarity, fabs(g[i] + z[i]) * x_scale[i]);
    CHECK(result.status == CORRAL_CONVERGED && corral_get_integer(solver, CORRAL_RULE) == CORRAL_BY_RESIDUALS);
    CHECK(stationarity == corral_get_real(solver, CORRAL_STATIONARITY));
    CHECK(stationarity <= 1e-5 * f_scale && f_scale <= fmax(1, fabs(result.f)));
    CHECK(corral_get_real(solver, CORRAL_COMPLEMENTARITY) == 0);
}

TEST_EACH_METHOD(a_second_solve_repeats_the_first) {
    pose(solver, NULL);
    outcome first = solve(solver);
    CHECK(same(first, solve(solver)));
}

TEST(bounds_are_copied) {
    double lower[N], upper[N];
    pose(solver, NULL);
    OK(corral_set_bounds(solver, memcpy(lower, LOWER, sizeof lower), memcpy(upper, UPPER, sizeof upper)));
    for (int i = 0; i < N; i++) lower[i] = upper[i] = NAN;
    CHECK(same(solve(solver), undisturbed()));
}

TEST(null_bounds_remove_earlier_ones) {
    double g[N];
    tighten(solver);
    pose(solver, NULL);
    OK(corral_set_bounds(solver, NULL, NULL));
    outcome result = solve(solver);
    valley_gradient(result.x, g);
    for (int i = 0; i < N; i++) CHECK(fabs(g[i]) <= 2e-5);
}

TEST(the_one_call_form) {
    outcome expected = undisturbed();
    double x[N], f;
    corral_status status;
    OK(corral_minimize(N, memcpy(x, START, sizeof x), LOWER, UPPER, valley_fg, NULL, &f, &status));
    CHECK(status == CORRAL_CONVERGED && f == expected.f && memcmp(x, expected.x, sizeof x) == 0);
    OK(corral_minimize(N, memcpy(x, START, sizeof x), LOWER, UPPER, valley_fg, NULL, NULL, NULL));
    CHECK(memcmp(x, expected.x, sizeof x) == 0);
}

TEST(a_warm_start_keeps_the_curvature) {
    outcome results[2];
    tighten(solver);
    pose(solver, NULL);
    for (int warm = 0; warm < 2; warm++) {
        OK(corral_set_option(solver, "warm_start", 0));
        outcome nearby = solve(solver);
        for (int i = 0; i < N; i++) nearby.x[i] += LOWER[i] < nearby.x[i] && nearby.x[i] < UPPER[i] ? 0.01 : 0;
        OK(corral_set_option(solver, "warm_start", warm));
        OK(corral_solve(solver, nearby.x));
        results[warm] = outcome_of(solver);
        CHECK(results[warm].status == CORRAL_CONVERGED && valley_residual(nearby.x) <= 2e-5);
    }
    CHECK(results[1].evaluations < results[0].evaluations);
}

TEST_EACH_METHOD(a_warm_start_with_nothing_to_keep_is_cold) {
    pose(solver, NULL);
    OK(corral_set_option(solver, "warm_start", 1));
    CHECK(same(solve(solver), undisturbed()));
}
