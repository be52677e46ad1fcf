/* Quadratic programs and projection. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "harness.h"

/* Hock and Schittkowski's problem 35, with a second row that is slack. */
static const double P[] = {4, 2, 2, 2, 4, 0, 2, 0, 2}, Q[] = {-8, -6, -4}, ZEROS[3] = {0};
static const double A[] = {1, 1, 2, 0, 1, -1}, MOST[] = {3, 5}, SOLUTION[] = {4. / 3, 7. / 9, 4. / 9};
static const char *const METHODS[] = {"auto", "gpcg", "interior-point", "active-set"};
enum { METHOD_COUNT = sizeof METHODS / sizeof *METHODS };

static corral_solver *program_without_p(const char *method) {
    corral_solver *qp = new_solver(3);
    OK(corral_set_text_option(qp, "method", method));
    OK(corral_set_bounds(qp, ZEROS, NULL));
    OK(corral_set_rows(qp, 2, CORRAL_DENSE_ROWS, NULL, NULL, A, NULL, MOST));
    OK(corral_set_linear(qp, Q));
    return qp;
}

static corral_solver *program(const char *method) {
    corral_solver *qp = program_without_p(method);
    OK(corral_set_quadratic(qp, CORRAL_DENSE_ROWS, NULL, NULL, P));
    return qp;
}

static bool near(const double *got, const double *want, int length) {
    for (int i = 0; i < length; i++)
        if (!got || !(fabs(got[i] - want[i]) <= 1e-6)) return false;
    return true;
}

static bool solves_to(corral_solver *qp, const double *want) {
    double x[3] = {NAN};
    OK(corral_solve_qp(qp, NULL, x));
    return corral_get_integer(qp, CORRAL_STATUS) == CORRAL_CONVERGED && near(x, want, 3);
}

/* Counts its calls in *data, and stops the solve when the count reaches 0. */
static int multiply(int64_t n, const double *x, const double *v, double *product, void *data) {
    (void)x;
    for (int i = 0; i < n; i++) product[i] = P[3 * i] * v[0] + P[3 * i + 1] * v[1] + P[3 * i + 2] * v[2];
    return data && ++*(int *)data == 0;
}

TEST(qp_reaches_a_published_optimum) {
    for (int k = 0; k < METHOD_COUNT; k++) {
        corral_solver *qp = program(METHODS[k]);
        CHECK(solves_to(qp, SOLUTION));
        CHECK(corral_get_length(qp, CORRAL_Y) == 2 && near(corral_get_array(qp, CORRAL_Y), (double[]){2. / 9, 0}, 2));
        CHECK(near(corral_get_array(qp, CORRAL_Z), ZEROS, 3) && corral_get_length(qp, CORRAL_RAY) == 0);
        CHECK(fabs(corral_get_real(qp, CORRAL_VALUE) + 80. / 9) < 1e-6 && corral_get_real(qp, CORRAL_GAP) < 1e-6);
        corral_free(qp);
    }
}

TEST(qp_is_stated_and_solved_in_one_call_each) {
    corral_solver *qp;
    OK(corral_create_qp(&qp, 3, 2, P, Q, A, NULL, MOST, ZEROS, NULL));
    for (corral_run how = CORRAL_RUN_COLD; how <= CORRAL_RUN_WARM; how++) {
        OK(corral_run_qp(qp, how));
        const double *summary = corral_get_array(qp, CORRAL_SUMMARY);
        CHECK(summary[CORRAL_SUMMARY_STATUS] == CORRAL_CONVERGED && fabs(summary[CORRAL_SUMMARY_VALUE] + 80. / 9) < 1e-12);
        CHECK(near(summary + (int)summary[CORRAL_SUMMARY_VECTORS], SOLUTION, 3));
    }
    corral_free(qp);
    REFUSED(corral_create_qp(&qp, 3, 2, P, (double[]){0, NAN, 0}, A, NULL, MOST, NULL, NULL), CORRAL_ERROR_ARGUMENT, NULL, "q[1]");
    CHECK(qp == NULL);
}

TEST(qp_takes_new_values_and_a_guess) {
    for (int k = 0; k < METHOD_COUNT; k++) {
        corral_solver *qp = program(METHODS[k]);
        OK(corral_set_warm_start(qp, SOLUTION, (double[]){2. / 9, 0}, NULL));
        CHECK(solves_to(qp, SOLUTION));
        OK(corral_update_rows(qp, CORRAL_DENSE_ROWS, NULL, NULL, (double[]){.1, .1, .2, 0, 1, -1}));
        CHECK(solves_to(qp, (double[]){1, 1, 1}));
        OK(corral_update_quadratic(qp, CORRAL_DENSE_ROWS, NULL, NULL, (double[]){8, 4, 4, 0, 8, 0, 0, 0, 4}));
        CHECK(solves_to(qp, (double[]){.5, .5, .5}));
        corral_free(qp);
    }
}

TEST(qp_takes_every_layout) {
    corral_solver *qp = program("auto");
    OK(corral_set_rows(qp, 2, CORRAL_DENSE_COLUMNS, NULL, NULL, (double[]){1, 0, 1, 1, 2, -1}, NULL, MOST));
    CHECK(solves_to(qp, SOLUTION));
    /* Unsorted, and with one entry in two parts. */
    OK(corral_set_rows(qp, 2, CORRAL_COMPRESSED_ROWS, (int64_t[]){0, 4, 6}, (int64_t[]){2, 1, 0, 2, 2, 1},
                       (double[]){3, 1, 1, -1, -1, 1}, NULL, MOST));
    CHECK(solves_to(qp, SOLUTION));
    /* Counted from 1. */
    OK(corral_set_rows(qp, 2, CORRAL_COMPRESSED_COLUMNS, (int64_t[]){1, 2, 4, 6}, (int64_t[]){1, 1, 2, 1, 2},
                       (double[]){1, 1, 1, 2, -1}, NULL, MOST));
    OK(corral_set_quadratic(qp, CORRAL_COMPRESSED_ROWS, (int64_t[]){1, 4, 6, 8}, (int64_t[]){1, 2, 3, 1, 2, 3, 1},
                            (double[]){4, 2, 2, 2, 4, 2, 2}));
    CHECK(solves_to(qp, SOLUTION));
    OK(corral_set_rows(qp, 0, CORRAL_DENSE_ROWS, NULL, NULL, NULL, NULL, NULL));
    CHECK(corral_get_integer(qp, CORRAL_ROWS) == 0 && solves_to(qp, (double[]){1, 1, 1}));
    corral_free(qp);
}

TEST(qp_is_solved_again_after_changes) {
    for (int k = 0; k < 2 * METHOD_COUNT; k++) {
        corral_solver *qp = program(METHODS[k / 2]);
        OK(corral_set_option(qp, "warm_start", k % 2));
        CHECK(solves_to(qp, SOLUTION));
        OK(corral_set_row_bounds(qp, NULL, (double[]){9, 9}));
        CHECK(solves_to(qp, (double[]){1, 1, 1}));
        OK(corral_set_linear(qp, (double[]){-4, -3, -2}));
        CHECK(solves_to(qp, (double[]){0.5, 0.5, 0.5}));
        OK(corral_set_bounds(qp, NULL, (double[]){0, 9, 9}));
        CHECK(solves_to(qp, (double[]){0, 0.75, 1}));
        corral_free(qp);
    }
}

TEST(qp_takes_products_from_a_callback) {
    corral_solver *qp = program_without_p("auto");
    double x[3];
    int calls = 0;
    OK(corral_set_product(qp, multiply, &calls));
    CHECK(solves_to(qp, SOLUTION));
    CHECK(calls > 0 && calls == corral_get_integer(qp, CORRAL_HESSIANS));
    calls = -2;
    OK(corral_solve_qp(qp, NULL, x));
    CHECK(calls == 0 && corral_get_integer(qp, CORRAL_STATUS) == CORRAL_STOPPED);
    corral_free(qp);
}

TEST(qp_projection_ignores_the_objective_and_works_in_place) {
    for (int k = 0; k < METHOD_COUNT; k++) {
        corral_solver *qp = program(METHODS[k]);
        double x[] = {3, 2, -1};
        OK(corral_project(qp, x, x));
        CHECK(near(x, (double[]){2, 1, 0}, 3) && fabs(corral_get_real(qp, CORRAL_VALUE) - 1.5) < 1e-6);
        CHECK(solves_to(qp, SOLUTION));
        corral_free(qp);
    }
}

TEST(qp_infeasibility_has_a_certificate) {
    for (int k = 0; k < METHOD_COUNT; k++) {
        corral_solver *qp = program(METHODS[k]);
        OK(corral_set_row_bounds(qp, NULL, (double[]){-1, INFINITY}));
        OK(corral_solve_qp(qp, NULL, (double[3]){0}));
        const double *y = corral_get_array(qp, CORRAL_Y), *z = corral_get_array(qp, CORRAL_Z);
        if (CHECK(corral_get_integer(qp, CORRAL_STATUS) == CORRAL_INFEASIBLE))
            CHECK(y[0] > 0.1 && y[1] == 0 && near(z, (double[]){-y[0], -y[0], -2 * y[0]}, 3));
        corral_free(qp);
    }
}

TEST(qp_unboundedness_has_a_ray) {
    for (int k = 0; k < METHOD_COUNT; k++) {
        corral_solver *qp = program(METHODS[k]);
        OK(corral_set_quadratic(qp, CORRAL_DENSE_ROWS, NULL, NULL, NULL));
        OK(corral_set_row_bounds(qp, NULL, (double[]){INFINITY, 5}));
        OK(corral_solve_qp(qp, NULL, (double[3]){0}));
        const double *d = corral_get_array(qp, CORRAL_RAY);
        if (CHECK(corral_get_integer(qp, CORRAL_STATUS) == CORRAL_UNBOUNDED && corral_get_length(qp, CORRAL_RAY) == 3))
            CHECK(d[0] >= 0 && d[1] >= 0 && d[2] >= d[1] - 1e-8 && d[0] + d[2] > 0);
        corral_free(qp);
    }
}

static corral_solver *copy_of(corral_solver *qp) {
    corral_solver *copy = new_solver(3);
    int64_t size = 0;
    OK(corral_save(qp, NULL, 0, &size));
    void *buffer = malloc((size_t)size);
    OK(corral_save(qp, buffer, size, &size));
    OK(corral_restore(copy, buffer, size));
    free(buffer);
    return copy;
}

/* Steps through a solve, and finishes a copy of it from each request. */
static void check_every_checkpoint(corral_solver *qp, bool by_products) {
    double want[3], got[3];
    if (by_products) OK(corral_set_product(qp, multiply, NULL));
    OK(corral_solve_qp(qp, NULL, want));
    int64_t iterations = corral_get_integer(qp, CORRAL_ITERATIONS);
    OK(corral_start_qp(qp, NULL));
    int request, copies = 0;
    for (; corral_step(qp, &request) == CORRAL_OK && request != CORRAL_DONE; copies++) {
        corral_solver *copy = copy_of(qp);
        if (by_products) OK(corral_set_product(copy, multiply, NULL));
        OK(corral_resume(copy, got));
        CHECK(memcmp(got, want, sizeof got) == 0 && corral_get_integer(copy, CORRAL_ITERATIONS) == iterations);
        corral_free(copy);
        if (request == CORRAL_NEED_PRODUCT)
            multiply(3, NULL, corral_get_array(qp, CORRAL_V), corral_get_array(qp, CORRAL_PRODUCT), NULL);
    }
    CHECK(copies > 1 && memcmp(corral_get_array(qp, CORRAL_X), want, sizeof want) == 0);
    corral_free(qp);
}

TEST(qp_checkpoints_go_on_bit_for_bit) {
    for (int k = 0; k < METHOD_COUNT; k++) check_every_checkpoint(program(METHODS[k]), false);
    check_every_checkpoint(program_without_p("gpcg"), true);
}

#define BAD(call, cause) REFUSED(call, CORRAL_ERROR_ARGUMENT, qp, cause)

TEST(qp_malformed_rows_are_named_and_change_nothing) {
    corral_solver *qp = program("auto");
    const corral_layout rows = CORRAL_COMPRESSED_ROWS, dense = CORRAL_DENSE_ROWS;
    const int64_t starts[] = {0, 1, 2}, indices[] = {0, 1};
    BAD(corral_set_rows(qp, 2, rows, starts, (int64_t[]){0, 3}, A, NULL, NULL), "in row 1, has column index 3");
    BAD(corral_set_rows(qp, 2, rows, starts, (int64_t[]){-1, 0}, A, NULL, NULL), "column index -1");
    BAD(corral_set_rows(qp, 2, rows, (int64_t[]){0, 2, 1}, indices, A, NULL, NULL), "starts[2]");
    BAD(corral_set_rows(qp, 2, rows, (int64_t[]){2, 3, 4}, indices, A, NULL, NULL), "starts[0]");
    BAD(corral_set_rows(qp, 2, rows, (int64_t[]){0, 1, INT64_MAX}, indices, A, NULL, NULL), "entries");
    BAD(corral_set_rows(qp, 2, rows, starts, indices, (double[]){1, NAN}, NULL, NULL), "A[1, 1] is NaN");
    BAD(corral_set_rows(qp, 2, rows, NULL, indices, A, NULL, NULL), "starts");
    BAD(corral_set_rows(qp, 2, rows, starts, NULL, A, NULL, NULL), "indices");
    BAD(corral_set_rows(qp, 2, dense, NULL, NULL, NULL, NULL, NULL), "values");
    BAD(corral_set_rows(qp, 2, (corral_layout)4, NULL, NULL, A, NULL, NULL), "layout");
    BAD(corral_set_rows(qp, -1, dense, NULL, NULL, A, NULL, NULL), "-1");
    BAD(corral_set_rows(qp, INT64_MAX, rows, starts, indices, A, NULL, NULL), "9223372036854775807");
    BAD(corral_set_rows(qp, 2, dense, NULL, NULL, A, (double[]){0, 6}, MOST), "lower[1]");
    BAD(corral_set_row_bounds(qp, NULL, (double[]){NAN, 0}), "upper[0]");
    CHECK(solves_to(qp, SOLUTION));
    corral_free(qp);
}

TEST(qp_a_malformed_objective_is_named_and_changes_nothing) {
    corral_solver *qp = program("auto");
    double x[3], holed[] = {0, NAN, 0};
    BAD(corral_set_quadratic(qp, CORRAL_DENSE_ROWS, NULL, NULL, (double[9]){1, 2, 0, 1}), "P[0, 1] is 2 and P[1, 0] is 1");
    BAD(corral_set_quadratic(qp, CORRAL_DENSE_ROWS, NULL, NULL, (double[9]){INFINITY}), "P[0, 0]");
    BAD(corral_set_quadratic(qp, CORRAL_COMPRESSED_COLUMNS, (int64_t[]){0, 1, 1, 1}, (int64_t[]){3}, P), "row index 3");
    BAD(corral_set_linear(qp, holed), "q[1]");
    BAD(corral_solve_qp(qp, holed, x), "x0[1]");
    BAD(corral_solve_qp(qp, NULL, NULL), "null");
    BAD(corral_project(qp, holed, x), "point[1]");
    BAD(corral_project(qp, NULL, x), "null");
    CHECK(solves_to(qp, SOLUTION));
    corral_free(qp);
}

TEST(qp_data_cannot_change_during_a_solve) {
    corral_solver *qp = program("auto");
    OK(corral_start_qp(qp, NULL));
    REFUSED(corral_set_linear(qp, NULL), CORRAL_ERROR_ORDER, qp, "during a solve");
    REFUSED(corral_set_row_bounds(qp, NULL, NULL), CORRAL_ERROR_ORDER, qp, "during a solve");
    REFUSED(corral_set_quadratic(qp, CORRAL_DENSE_ROWS, NULL, NULL, P), CORRAL_ERROR_ORDER, qp, "during a solve");
    REFUSED(corral_set_rows(qp, 1, CORRAL_DENSE_ROWS, NULL, NULL, A, NULL, NULL), CORRAL_ERROR_ORDER, qp, "during a solve");
    corral_free(qp);
}
