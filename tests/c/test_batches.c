/* Batches, scales, the terms of the stopping test, and the check of Jacobians. */
#include <math.h>
#include <string.h>

#include "driving.h"

typedef struct {
    int64_t points, largest[2]; /* of the objective's batches, and of the constraints' */
    double error;               /* in the Jacobian */
} record;

static int bowls(int64_t n, const double *x, int64_t m, double *values, void *data) {
    ((record *)data)->points++;
    for (int64_t i = 0; i < m; i++) {
        values[i] = 0;
        for (int64_t j = 0; j < n; j++) values[i] += cosh(x[j] - (double)(j % 3 - i));
    }
    return 0;
}

static int bowl(int64_t n, const double *x, double *f, void *data) { return bowls(n, x, 1, f, data); }

static int squares(int64_t n, const double *x, int64_t m, double *values, void *data) {
    (void)n, (void)data;
    for (int64_t i = 0; i < m; i++) values[i] = x[i] * x[i];
    return 0;
}

static int squares_jacobian(int64_t n, const double *x, int64_t m, const double *wanted, double *jacobian, void *data) {
    (void)wanted;
    for (int64_t k = 0; k < m * n; k++) jacobian[k] = k / n == k % n ? 2 * x[k / n] : 0;
    jacobian[n + 2] += ((record *)data)->error;
    return 0;
}

static int evaluate(int group, int64_t n, int64_t count, const double *points, int64_t m, double *values, record *seen) {
    if (count > seen->largest[group]) seen->largest[group] = count;
    for (int64_t k = count - 1; k >= 0; k--) (group ? squares : bowls)(n, points + k * n, m, values + k * m, seen);
    return 0;
}

static int bowls_batch(int64_t n, int64_t count, const double *points, int64_t m, double *values, void *data) {
    return evaluate(0, n, count, points, m, values, data);
}

static int squares_batch(int64_t n, int64_t count, const double *points, int64_t m, double *values, void *data) {
    return evaluate(1, n, count, points, m, values, data);
}

static const double LIMITS[] = {4, 4, 4};

/* Makes a solver without derivatives, for p minimax functions and q constraints. */
static corral_solver *posed(int64_t p, int64_t q, record *seen) {
    corral_solver *made;
    OK(corral_create(&made, N));
    OK(corral_set_minimax(made, p));
    OK(corral_set_inequalities(made, q, NULL, LIMITS));
    OK(corral_set_objective(made, bowl, seen));
    OK(corral_set_minimax_functions(made, bowls, NULL, seen));
    OK(corral_set_inequality_functions(made, squares, NULL, seen));
    return made;
}

static outcome finish(corral_solver *made) {
    double x[N] = {0};
    OK(corral_solve(made, x));
    outcome ended = outcome_of(made);
    OK(corral_free(made));
    return ended;
}

TEST(the_result_does_not_depend_on_the_batch) {
    for (int shape = 0; shape < 4; shape++) {
        int64_t p = shape & 1 ? 2 : 0, q = shape & 2 ? 3 : 0;
        outcome plain = finish(posed(p, q, &(record){0}));
        CHECK(plain.status == CORRAL_CONVERGED);
        for (int batch = 0; batch < 4; batch++) /* 0 leaves the option unset */
            for (int given = 0; given < 4; given++) {
                record seen = {0};
                corral_solver *made = posed(p, q, &seen);
                if (batch) OK(corral_set_option(made, "batch", batch));
                if (given & 1) OK(corral_set_batch(made, bowls_batch, &seen));
                if (given & 2) OK(corral_set_inequality_batch(made, squares_batch, &seen));
                CHECK(same(finish(made), plain) && seen.points == plain.evaluations);
                for (int group = 0; group < 2; group++) {
                    if (!(given >> group & 1) || batch == 1 || (group && !q)) CHECK(seen.largest[group] == 0);
                    else CHECK(batch ? seen.largest[group] == batch : seen.largest[group] >= N);
                }
            }
    }
}

TEST(a_batch_keeps_within_maxfun) {
    for (int maxfun = 1; maxfun < 3 * N; maxfun++) {
        record seen = {0};
        corral_solver *made = posed(0, 0, &seen);
        OK(corral_set_option(made, "maxfun", maxfun));
        OK(corral_set_batch(made, bowls_batch, &seen));
        CHECK(finish(made).status == CORRAL_MAX_EVALUATIONS && seen.points == maxfun);
    }
}

TEST(a_checkpoint_at_an_open_batch_resumes_bit_for_bit) {
    record seen = {0};
    outcome plain = finish(posed(2, 3, &seen));
    corral_solver *made = posed(2, 3, &seen);
    double x[N] = {0};
    int request, batches = 0;
    OK(corral_set_option(made, "batch", 5));
    OK(corral_set_text_option(made, "gradient", "differences"));
    OK(corral_set_text_option(made, "jacobian", "differences"));
    OK(corral_start(made, x));
    while (corral_step(made, &request) == CORRAL_OK && request != CORRAL_DONE) {
        const double *at = corral_get_array(made, CORRAL_X);
        if (request == CORRAL_NEED_VALUES) bowls(N, at, 2, corral_get_array(made, CORRAL_VALUES), &seen);
        if (request == CORRAL_NEED_C) squares(N, at, 3, corral_get_array(made, CORRAL_C), &seen);
        if (!(request & (CORRAL_NEED_BATCH | CORRAL_NEED_C_BATCH))) continue;
        if (batches++ < 12) {
            corral_solver *twin = posed(2, 3, &seen);
            OK(corral_save_file(made, "batch.checkpoint"));
            OK(corral_restore_file(twin, "batch.checkpoint"));
            OK(corral_resume(twin, x));
            CHECK(same(outcome_of(twin), plain));
            OK(corral_free(twin));
            REFUSED(corral_step(made, &(int){0}), CORRAL_ERROR_ORDER, made, "batch");
        }
        int group = request == CORRAL_NEED_C_BATCH;
        evaluate(group, N, corral_get_length(made, CORRAL_POINTS) / N, corral_get_array(made, CORRAL_POINTS), 2 + group,
                 corral_get_array(made, CORRAL_BATCH_VALUES), &seen);
    }
    CHECK(batches >= 12 && same(outcome_of(made), plain));
    OK(corral_free(made));
}

TEST(the_result_has_the_scales_and_the_terms_of_the_test) {
    double x[N] = {0}, scales[N] = {0};
    OK(corral_set_objective(solver, bowl, &(record){0}));
    REFUSED(corral_set_x_scale(solver, scales), CORRAL_ERROR_ARGUMENT, solver, "x_scale[0]");
    for (int j = 0; j < N; j++) scales[j] = 1 + j / 16.0;
    OK(corral_set_x_scale(solver, scales));
    OK(corral_set_option(solver, "f_noise", 1e-13));
    CHECK(corral_get_array(solver, CORRAL_X_SCALE) == NULL && isnan(corral_get_real(solver, CORRAL_STATIONARITY)));
    OK(corral_solve(solver, x));
    CHECK(corral_get_integer(solver, CORRAL_RULE) != CORRAL_NO_RULE);
    CHECK(memcmp(corral_get_array(solver, CORRAL_X_SCALE), scales, sizeof scales) == 0);
    CHECK(corral_get_real(solver, CORRAL_STATIONARITY) <= 1e-4 * corral_get_real(solver, CORRAL_F_SCALE));
    CHECK(corral_get_real(solver, CORRAL_COMPLEMENTARITY) == 0 && corral_get_real(solver, CORRAL_DECREASE) < 1e-6);
    CHECK(corral_get_real(solver, CORRAL_NOISE) >= 1e-13 && corral_get_real(solver, CORRAL_NOISE) < 1e-12);
    CHECK(strstr(corral_get_text(solver, CORRAL_REPORT), "x_scale      1 to "));
    OK(corral_set_x_scale(solver, NULL));
}

TEST(check_gradient_takes_minimax_functions_and_constraints) {
    for (int wrong = 0; wrong < 3; wrong++) {
        record of_functions = {.error = wrong == 1}, of_constraints = {.error = wrong == 2};
        corral_solver *made = posed(2, 3, &of_functions);
        double x[N] = {1, 0.5, 0.25};
        OK(corral_set_minimax_functions(made, squares, squares_jacobian, &of_functions));
        OK(corral_set_inequality_functions(made, squares, squares_jacobian, &of_constraints));
        OK(corral_set_option(made, "check_gradient", 1));
        OK(corral_solve(made, x));
        CHECK(corral_get_integer(made, CORRAL_STATUS) == (wrong ? CORRAL_BAD_GRADIENT : CORRAL_CONVERGED));
        CHECK(!wrong || strstr(corral_get_text(made, CORRAL_MESSAGE), wrong == 1 ? "function 1" : "constraint 1"));
        if (CHECK(corral_get_length(made, CORRAL_DIFFERENCES) == 2 * N && corral_get_length(made, CORRAL_C_DIFFERENCES) == 3 * N))
            CHECK(fabs(corral_get_array(made, CORRAL_C_DIFFERENCES)[N + 1] - 1) < 1e-6);
        OK(corral_free(made));
    }
}
