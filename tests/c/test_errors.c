/* Bad input gets an error that names the cause, and a call that fails changes nothing. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "driving.h"

TEST(sizes_out_of_range) {
    corral_solver *other = solver;
    REFUSED(corral_create(&other, 0), CORRAL_ERROR_ARGUMENT, NULL, "n is 0");
    CHECK(other == NULL);
    REFUSED(corral_create(&other, -7), CORRAL_ERROR_ARGUMENT, NULL, "n is -7");
    REFUSED(corral_create(NULL, N), CORRAL_ERROR_ARGUMENT, NULL, "null");
}

TEST(sizes_that_overflow) {
    const int64_t sizes[] = {INT64_MAX, INT64_MAX / 8 + 2, INT64_MAX / 8, (int64_t)1 << 50};
    for (int i = 0; i < 4; i++) {
        corral_solver *other = solver;
        REFUSED(corral_create(&other, sizes[i]), CORRAL_ERROR_ARGUMENT, NULL, "overflows");
        CHECK(other == NULL);
    }
}

/* Limits the address space, since a system that overcommits would grant any size. */
TEST(a_problem_too_large_for_memory) {
    corral_solver *other = solver;
    struct rlimit usual;
    getrlimit(RLIMIT_AS, &usual);
    CHECK(setrlimit(RLIMIT_AS, &(struct rlimit){(rlim_t)1 << 36, usual.rlim_max}) == 0);
    REFUSED(corral_create(&other, (int64_t)1 << 36), CORRAL_ERROR_MEMORY, NULL, "memory");
    CHECK(other == NULL);

    enum { LARGE = 1000000 };
    double *x = calloc(LARGE, sizeof *x);
    other = new_solver(LARGE);
    OK(corral_set_option(other, "maxcor", 10000));
    REFUSED(corral_start(other, x), CORRAL_ERROR_MEMORY, other, "memory");
    OK(corral_set_option(other, "maxcor", 1));
    OK(corral_start(other, x));
    OK(corral_free(other));
    free(x);
    setrlimit(RLIMIT_AS, &usual);
}

static void refuse_bounds(corral_solver *solver, double low, double high, const char *cause) {
    double lower[N] = {0}, upper[N] = {0};
    lower[7] = low;
    upper[7] = high;
    REFUSED(corral_set_bounds(solver, lower, upper), CORRAL_ERROR_ARGUMENT, solver, cause);
    CHECK(strstr(corral_last_error(solver), "7") != NULL);
}

TEST(bad_bounds) {
    pose(solver, NULL);
    refuse_bounds(solver, 2, 1, "lower");
    refuse_bounds(solver, NAN, 1, "NaN");
    refuse_bounds(solver, 0, NAN, "NaN");
    refuse_bounds(solver, INFINITY, INFINITY, "lower");
    refuse_bounds(solver, -INFINITY, -INFINITY, "upper");
    CHECK(same(solve(solver), undisturbed()));
}

TEST(a_start_that_is_not_finite) {
    tally seen = {0};
    double x[N], before[N];
    pose(solver, &seen);
    for (int infinite = 0; infinite < 2; infinite++) {
        memcpy(x, START, sizeof x);
        x[5] = infinite ? INFINITY : NAN;
        memcpy(before, x, sizeof x);
        REFUSED(corral_start(solver, x), CORRAL_ERROR_ARGUMENT, solver, "[5]");
        REFUSED(corral_solve(solver, x), CORRAL_ERROR_ARGUMENT, solver, infinite ? "inf" : "NaN");
        CHECK(memcmp(x, before, sizeof x) == 0 && seen.values == 0);
    }
}

TEST(null_pointers) {
    pose(solver, NULL);
    REFUSED(corral_solve(solver, NULL), CORRAL_ERROR_ARGUMENT, solver, "null");
    REFUSED(corral_start(solver, NULL), CORRAL_ERROR_ARGUMENT, solver, "null");
    REFUSED(corral_set_option(solver, NULL, 1), CORRAL_ERROR_ARGUMENT, solver, "null");
    REFUSED(corral_set_text_option(solver, NULL, "auto"), CORRAL_ERROR_ARGUMENT, solver, "null");
    REFUSED(corral_set_text_option(solver, "method", NULL), CORRAL_ERROR_ARGUMENT, solver, "null");
    OK(corral_start(solver, START));
    REFUSED(corral_step(solver, NULL), CORRAL_ERROR_ARGUMENT, solver, "null");
    REFUSED(corral_resume(solver, NULL), CORRAL_ERROR_ARGUMENT, solver, "null");
    REFUSED(corral_save(solver, NULL, 0, NULL), CORRAL_ERROR_ARGUMENT, solver, "null");
    REFUSED(corral_restore(solver, NULL, 100), CORRAL_ERROR_ARGUMENT, solver, "null");
    REFUSED(corral_save_file(solver, NULL), CORRAL_ERROR_ARGUMENT, solver, "null");
    REFUSED(corral_restore_file(solver, NULL), CORRAL_ERROR_ARGUMENT, solver, "null");
    CHECK(same(step_to_end(solver, NULL), undisturbed()));
}

TEST(bad_options) {
    pose(solver, NULL);
    REFUSED(corral_set_option(solver, "maxitr", 5), CORRAL_ERROR_OPTION, solver, "maxitr");
    REFUSED(corral_set_option(solver, "maxcor", 0), CORRAL_ERROR_OPTION, solver, "maxcor");
    REFUSED(corral_set_option(solver, "maxcor", 1e18), CORRAL_ERROR_OPTION, solver, "maxcor");
    REFUSED(corral_set_option(solver, "maxiter", 2.5), CORRAL_ERROR_OPTION, solver, "whole");
    REFUSED(corral_set_option(solver, "gtol", -1), CORRAL_ERROR_OPTION, solver, "gtol");
    REFUSED(corral_set_option(solver, "gtol", NAN), CORRAL_ERROR_OPTION, solver, "NaN");
    REFUSED(corral_set_option(solver, "method", 1), CORRAL_ERROR_OPTION, solver, "method");
    REFUSED(corral_set_text_option(solver, "gtol", "tight"), CORRAL_ERROR_OPTION, solver, "gtol");
    REFUSED(corral_set_text_option(solver, "colour", "red"), CORRAL_ERROR_OPTION, solver, "colour");
    REFUSED(corral_set_text_option(solver, "method", "simplex"), CORRAL_ERROR_OPTION, solver, "simplex");
    CHECK(same(solve(solver), undisturbed()));
}

TEST(calls_before_a_solve) {
    double x[N] = {0};
    int request;
    REFUSED(corral_step(solver, &request), CORRAL_ERROR_ORDER, solver, "start");
    REFUSED(corral_solve(solver, x), CORRAL_ERROR_ORDER, solver, "objective");
    OK(corral_set_gradient(solver, valley_g, NULL));
    REFUSED(corral_solve(solver, x), CORRAL_ERROR_ORDER, solver, "objective");
    pose(solver, NULL);
    REFUSED(corral_resume(solver, x), CORRAL_ERROR_ORDER, solver, "start");
    OK(corral_set_objective_and_gradient(solver, NULL, NULL));
    REFUSED(corral_solve(solver, x), CORRAL_ERROR_ORDER, solver, "objective");
}

TEST_EACH_METHOD(calls_refused_in_a_solve_leave_it_unharmed) {
    int request;
    double bad[N] = {NAN};
    pose(solver, NULL);
    OK(corral_start(solver, START));
    OK(corral_step(solver, &request));
    int open = request;
    REFUSED(corral_step(solver, &request), CORRAL_ERROR_ORDER, solver, "not been written");
    REFUSED(corral_set_bounds(solver, NULL, NULL), CORRAL_ERROR_ORDER, solver, "bounds");
    REFUSED(corral_set_option(solver, "maxcor", 3), CORRAL_ERROR_ORDER, solver, "maxcor");
    REFUSED(corral_set_text_option(solver, "method", "lbfgsb"), CORRAL_ERROR_ORDER, solver, "method");
    REFUSED(corral_start(solver, bad), CORRAL_ERROR_ARGUMENT, solver, "NaN");
    OK(corral_set_option(solver, "maxiter", 9999));
    CHECK(corral_get_integer(solver, CORRAL_REQUEST) == open);
    answer(solver, open, NULL);
    CHECK(same(step_to_end(solver, NULL), undisturbed()));
}

TEST(unknown_things_to_read) {
    pose(solver, NULL);
    solve(solver);
    CHECK(isnan(corral_get_real(solver, (corral_real)91)) && strstr(corral_last_error(solver), "91"));
    CHECK(corral_get_integer(solver, (corral_integer)92) == -1 && strstr(corral_last_error(solver), "92"));
    CHECK(corral_get_array(solver, (corral_array)93) == NULL && strstr(corral_last_error(solver), "93"));
    CHECK(corral_get_length(solver, (corral_array)94) == -1 && strstr(corral_last_error(solver), "94"));
    CHECK(corral_get_text(solver, (corral_text)95) == NULL && strstr(corral_last_error(solver), "95"));
}

TEST(the_one_call_form_refuses_bad_input) {
    double x[N], f = 42;
    corral_status status = CORRAL_INFEASIBLE;
    memcpy(x, START, sizeof x);
    REFUSED(corral_minimize(0, x, NULL, NULL, valley_fg, NULL, &f, &status), CORRAL_ERROR_ARGUMENT, NULL, "n is 0");
    REFUSED(corral_minimize(N, NULL, NULL, NULL, valley_fg, NULL, &f, &status), CORRAL_ERROR_ARGUMENT, NULL, "null");
    REFUSED(corral_minimize(N, x, NULL, NULL, NULL, NULL, &f, &status), CORRAL_ERROR_ARGUMENT, NULL, "null");
    REFUSED(corral_minimize(N, x, UPPER, LOWER, valley_fg, NULL, &f, &status), CORRAL_ERROR_ARGUMENT, NULL, "lower");
    CHECK(memcmp(x, START, sizeof x) == 0 && f == 42 && status == CORRAL_INFEASIBLE);
}

TEST(setulb_reports_a_null_pointer_in_task) {
    double x = 0, bound = 0, f, g, dsave[29];
    int32_t nbd = 0, iwa[3], lsave[4], isave[44];
    char task[60] = "START", csave[60];
    corral_setulb(1, 1, &x, &bound, &bound, &nbd, &f, &g, 0, 0, NULL, iwa, task, -1, csave, lsave, isave, dsave, 20);
    CHECK(strncmp(task, "ERROR", 5) == 0);
}
