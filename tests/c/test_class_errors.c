/* What is refused of Hessians, minimax problems and nonlinear inequalities. */
#include <math.h>
#include <string.h>

#include "posing.h"

static const double ONES[6] = {1, 1, 1, 1, 1, 1};

static bool still_solves(corral_solver *s, trial *t) {
    bool solves = solve_trial(s, t) == CORRAL_CONVERGED &&
                  is_solution(t->problem, corral_get_array(s, CORRAL_X), corral_get_real(s, CORRAL_VALUE));
    OK(corral_free(s));
    return solves;
}

static void step_until(corral_solver *s, trial *t, int awaited) {
    int request;
    OK(corral_start(s, t->problem->start));
    while (CHECK(corral_step(s, &request) == CORRAL_OK && request != CORRAL_DONE) && request != awaited) serve(s, request, t);
}

TEST(bad_inequalities_leave_the_old_ones) {
    trial t = {.problem = &HS43, .method = "auto"};
    corral_solver *s = solver_for(&t);
    REFUSED(corral_set_inequalities(s, 1, (double[]){2}, ONES), CORRAL_ERROR_ARGUMENT, s, "lower");
    REFUSED(corral_set_inequalities(s, 1, NULL, (double[]){NAN}), CORRAL_ERROR_ARGUMENT, s, "NaN");
    REFUSED(corral_set_inequalities(s, -1, NULL, ONES), CORRAL_ERROR_ARGUMENT, s, "q is -1");
    CHECK(still_solves(s, &t));
}

TEST(bad_minimax_input_leaves_the_functions_and_their_maps) {
    trial t = {.problem = &CB2, .method = "ppp-vm"};
    corral_solver *s = solver_for(&t);
    const int64_t sizes[] = {1, 1, 1};
    REFUSED(corral_set_minimax(s, -2), CORRAL_ERROR_ARGUMENT, s, "p is -2");
    REFUSED(corral_set_maps(s, (int64_t[]){1, -1, 1}, CORRAL_DENSE_ROWS, NULL, NULL, ONES), CORRAL_ERROR_ARGUMENT, s, "sizes[1]");
    REFUSED(corral_set_maps(s, sizes, CORRAL_DENSE_ROWS, NULL, NULL, NULL), CORRAL_ERROR_ARGUMENT, s, "values of the maps");
    REFUSED(corral_set_maps(s, sizes, CORRAL_DENSE_ROWS, NULL, NULL, (double[6]){NAN}), CORRAL_ERROR_ARGUMENT, s, "NaN");
    CHECK(still_solves(s, &t));
}

TEST(a_method_for_another_class_is_refused_and_x_is_untouched) {
    struct {
        trial t;
        const char *cause;
    } cases[] = {{{.problem = &HS37, .method = "lbfgsb"}, "does not take rows"},
                 {{.problem = &CB2, .method = "two-metric"}, "minimax"},
                 {{.problem = &HS43, .method = "ppp"}, "nonlinear inequalities"}};
    for (int k = 0; k < 3; k++) {
        corral_solver *s = solver_for(&cases[k].t);
        double x[] = {1, 1, 1, 1};
        REFUSED(corral_solve(s, x), CORRAL_ERROR_UNSUPPORTED, s, cases[k].cause);
        CHECK(memcmp(x, ONES, sizeof x) == 0);
        OK(corral_free(s));
    }
}

/* The Jacobian would take 8 TB. */
TEST(a_dense_jacobian_that_does_not_fit_is_refused_at_the_start) {
    enum { HUGE_SIZE = 1000000 };
    static double zeros[HUGE_SIZE];
    corral_solver *s = new_solver(HUGE_SIZE);
    OK(corral_set_inequalities(s, HUGE_SIZE, zeros, zeros));
    REFUSED(corral_start(s, zeros), CORRAL_ERROR_MEMORY, s, "pattern");
    OK(corral_free(s));
}

TEST(groups_are_refused_out_of_order) {
    double x[N] = {0};
    REFUSED(corral_set_maps(solver, (int64_t[]){1}, CORRAL_DENSE_ROWS, NULL, NULL, x), CORRAL_ERROR_ORDER, solver, "number first");
    OK(corral_set_minimax(solver, 2));
    REFUSED(corral_solve(solver, x), CORRAL_ERROR_ORDER, solver, "values of the minimax");
    OK(corral_set_inequalities(solver, 1, NULL, ONES));
    REFUSED(corral_solve(solver, x), CORRAL_ERROR_ORDER, solver, "values of the inequalities");
    OK(corral_start(solver, x));
    REFUSED(corral_set_minimax(solver, 3), CORRAL_ERROR_ORDER, solver, "during a solve");
    REFUSED(corral_set_inequalities(solver, 0, NULL, NULL), CORRAL_ERROR_ORDER, solver, "during a solve");
}

TEST(every_request_of_a_group_must_be_answered) {
    const int requests[] = {CORRAL_NEED_C, CORRAL_NEED_C_JACOBIAN, CORRAL_NEED_VALUES, CORRAL_NEED_JACOBIAN, CORRAL_NEED_HESSIAN};
    trial t = {.problem = &CB2_IN_DISC, .method = "gqp2", .supplies = HESSIANS};
    corral_solver *s = solver_for(&t);
    for (int k = 0, next; k < 5; k++) {
        step_until(s, &t, requests[k]);
        REFUSED(corral_step(s, &next), CORRAL_ERROR_ORDER, s, "requested");
        CHECK(corral_get_integer(s, CORRAL_REQUEST) == requests[k]);
    }
    CHECK(still_solves(s, &t));
}

TEST(a_bad_hessian_leaves_the_request_open) {
    trial t = {.problem = &HS37, .method = "auto", .supplies = HESSIANS};
    corral_solver *s = solver_for(&t);
    double lopsided[9] = {1, 5}, x[3];
    REFUSED(corral_give_hessian(s, CORRAL_DENSE_ROWS, NULL, NULL, lopsided), CORRAL_ERROR_ORDER, s, "no request");
    step_until(s, &t, CORRAL_NEED_HESSIAN);
    REFUSED(corral_give_hessian(s, CORRAL_DENSE_ROWS, NULL, NULL, lopsided), CORRAL_ERROR_ARGUMENT, s, "symmetric");
    OK(corral_resume(s, x));
    CHECK(is_solution(&HS37, x, corral_get_real(s, CORRAL_VALUE)));

    step_until(s, &t, CORRAL_NEED_HESSIAN);
    OK(corral_set_hessian(s, NULL, NULL));
    REFUSED(corral_resume(s, x), CORRAL_ERROR_ORDER, s, "needs Hessians");
    OK(corral_free(s));
}
