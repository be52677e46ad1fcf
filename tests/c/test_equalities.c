/* Nonlinear equalities, keep_feasible and warm starts, by sqp and by interior-point. */
#include <math.h>
#include <string.h>

#include "hs71.h"
#include "stepping.h"

static const char *const METHODS[] = {"sqp", "interior-point"};

static bool has_solved(corral_solver *s) {
    return check(corral_get_integer(s, CORRAL_STATUS) == CORRAL_CONVERGED, corral_get_text(s, CORRAL_MESSAGE), __FILE__, __LINE__) &&
           hs71_is_solved(corral_get_array(s, CORRAL_X), corral_get_array(s, CORRAL_Y), corral_get_array(s, CORRAL_Z));
}

static bool solves_from(corral_solver *s, const double *x0) {
    double x[4];
    memcpy(x, x0, sizeof x);
    OK(corral_solve(s, x));
    return has_solved(s);
}

static void both_loops_agree(const char *method, bool exact) {
    const program hs71 = {hs71_objective, hs71_gradient, hs71_constraints, hs71_jacobian, hs71_hessian, NULL};
    corral_solver *called = hs71_solver(method, NULL), *stepped = hs71_solver(method, NULL);
    OK(corral_set_hessian(called, exact ? hs71_hessian : NULL, NULL));
    CHECK(solves_from(called, HS71_START) && (corral_get_integer(called, CORRAL_HESSIANS) > 0) == exact);
    CHECK(strcmp(corral_get_text(called, CORRAL_METHOD), method) == 0);
    CHECK(corral_get_array(called, CORRAL_ACTIVE_CONSTRAINTS)[2] == 2);

    OK(corral_set_text_option(stepped, "hessian", exact ? "matrix" : "none"));
    stepped = step_through_checkpoints(stepped, &hs71, HS71_START, 1);
    CHECK(has_solved(stepped));
    CHECK(memcmp(corral_get_array(stepped, CORRAL_X), corral_get_array(called, CORRAL_X), sizeof HS71_START) == 0);
    OK(corral_free(called));
    OK(corral_free(stepped));
}

TEST(an_equality_is_solved_alike_by_callbacks_and_by_steps_through_checkpoints) {
    for (int k = 0; k < 4; k++) both_loops_agree(METHODS[k / 2], k % 2);
}

TEST(auto_takes_an_equality_and_a_feasible_method_refuses_it) {
    corral_solver *s = hs71_solver("gqp1", NULL);
    REFUSED(corral_start(s, HS71_START), CORRAL_ERROR_UNSUPPORTED, s, "equalit");
    OK(corral_set_text_option(s, "method", "auto"));
    CHECK(solves_from(s, HS71_START));
    OK(corral_free(s));
}

/* The start violates the inequality, so f is evaluated outside it unless it is marked. */
TEST(keep_feasible_holds_beside_an_equality) {
    const double x0[] = {1.5, 2, 2, 1.5};
    for (int k = 0; k < 2; k++) {
        int outside = 0;
        corral_solver *s = hs71_solver(METHODS[k], &outside);
        OK(corral_set_keep_feasible(s, (double[]){0, 1, 0}));
        REFUSED(corral_set_keep_feasible(s, (double[]){0, 0, 2}), CORRAL_ERROR_ARGUMENT, s, "keep_feasible[2]");
        CHECK(solves_from(s, HS71_START) && outside == 0);
        CHECK(solves_from(s, x0) && outside == 0);
        OK(corral_set_keep_feasible(s, NULL));
        CHECK(solves_from(s, x0) && outside > 0);
        OK(corral_free(s));
    }
}

TEST(the_multipliers_of_a_solution_shorten_the_next_solve) {
    for (int k = 0; k < 2; k++) {
        corral_solver *cold = hs71_solver(METHODS[k], NULL), *warm = hs71_solver(METHODS[k], NULL);
        CHECK(solves_from(cold, HS71_START) && corral_get_length(cold, CORRAL_Y) == 3);
        REFUSED(corral_set_warm_start(warm, NULL, (double[]){0, 0, NAN}, NULL), CORRAL_ERROR_ARGUMENT, warm, "y0[2]");
        OK(corral_set_warm_start(warm, NULL, corral_get_array(cold, CORRAL_Y), corral_get_array(cold, CORRAL_Z)));
        CHECK(solves_from(warm, corral_get_array(cold, CORRAL_X)));
        CHECK(corral_get_integer(warm, CORRAL_ITERATIONS) < corral_get_integer(cold, CORRAL_ITERATIONS));
        OK(corral_free(cold));
        OK(corral_free(warm));
    }
}

/* Without them the barrier moves the iterates away from a solution at which they began. */
TEST(interior_point_gains_more_from_multipliers_than_from_x_alone) {
    corral_solver *first = hs71_solver("interior-point", NULL), *plain = hs71_solver("interior-point", NULL),
                  *guided = hs71_solver("interior-point", NULL);
    CHECK(solves_from(first, HS71_START));
    OK(corral_set_warm_start(guided, NULL, corral_get_array(first, CORRAL_Y), corral_get_array(first, CORRAL_Z)));
    CHECK(solves_from(plain, corral_get_array(first, CORRAL_X)) && solves_from(guided, corral_get_array(first, CORRAL_X)));
    CHECK(corral_get_integer(guided, CORRAL_ITERATIONS) < corral_get_integer(plain, CORRAL_ITERATIONS));
    OK(corral_free(first));
    OK(corral_free(plain));
    OK(corral_free(guided));
}
