/* Sparse derivatives, on a problem of more than 3000 variables. */
#include <string.h>

#include "chain.h"
#include "stepping.h"

typedef enum derivatives { EXACT_HESSIAN, NO_HESSIAN, COLOURED_DIFFERENCES } derivatives;

static corral_error set_places(corral_solver *s, corral_derivative which, corral_pattern form, const places *p) {
    return corral_set_pattern(s, which, form, p->count, form == CORRAL_BY_ROWS ? p->starts : p->rows, p->columns);
}

static void weigh(corral_solver *s, chain *c) {
    weigh_chain(c, *corral_get_array(s, CORRAL_WEIGHTS), corral_get_array(s, CORRAL_C_WEIGHTS));
}

static int hessian(corral_solver *s, int64_t n, const double *x, void *data) {
    chain *c = data;
    (void)n, (void)x;
    weigh(s, c);
    OK(corral_give_hessian_values(s, c->hessian_values));
    return 0;
}

static corral_solver *posed(chain *c, corral_pattern form, derivatives given) {
    corral_solver *s = new_solver(CHAIN_N);
    OK(corral_set_inequalities(s, LINKS, c->limits, c->limits));
    CHECK(corral_get_integer(s, CORRAL_C_JACOBIAN_ENTRIES) == -1);
    OK(set_places(s, CORRAL_CONSTRAINT_JACOBIAN, form, &c->jacobian));
    if (given == EXACT_HESSIAN) OK(set_places(s, CORRAL_LAGRANGIAN_HESSIAN, form, &c->hessian));
    OK(corral_set_objective(s, chain_objective, c));
    OK(corral_set_gradient(s, chain_gradient, c));
    OK(corral_set_inequality_functions(s, chain_constraints, given == COLOURED_DIFFERENCES ? NULL : chain_jacobian, c));
    OK(corral_set_hessian(s, given == EXACT_HESSIAN ? hessian : NULL, c));
    OK(corral_set_text_option(s, "gradient", "separate"));
    OK(corral_set_text_option(s, "jacobian", given == COLOURED_DIFFERENCES ? "differences" : "separate"));
    OK(corral_set_text_option(s, "hessian", given == EXACT_HESSIAN ? "matrix" : "none"));
    OK(corral_set_option(s, "gtol", 1e-7));
    return s;
}

static bool has_solved(corral_solver *s) {
    return check(corral_get_integer(s, CORRAL_STATUS) == CORRAL_CONVERGED, corral_get_text(s, CORRAL_MESSAGE), __FILE__, __LINE__) &&
           chain_is_solved(corral_get_array(s, CORRAL_X), corral_get_array(s, CORRAL_Y));
}

static bool solves(corral_solver *s, const chain *c) {
    double x[CHAIN_N];
    memcpy(x, c->start, sizeof x);
    OK(corral_solve(s, x));
    return has_solved(s);
}

TEST(a_sparse_problem_is_solved_through_each_form_of_pattern) {
    const struct {
        corral_pattern form;
        int base;
        bool both_triangles;
    } cases[] = {{CORRAL_BY_ROWS, 0, false}, {CORRAL_BY_ROWS, 1, true}, {CORRAL_TRIPLETS_FROM_0, 0, true}, {CORRAL_TRIPLETS_FROM_1, 1, false}};
    for (int k = 0; k < 4; k++) {
        chain *c = make_chain(cases[k].base, cases[k].both_triangles);
        for (derivatives given = EXACT_HESSIAN; given <= COLOURED_DIFFERENCES; given++) {
            corral_solver *s = posed(c, cases[k].form, given);
            CHECK(corral_get_integer(s, CORRAL_C_JACOBIAN_ENTRIES) == 3 * LINKS && corral_get_length(s, CORRAL_C_JACOBIAN) == 3 * LINKS);
            CHECK(solves(s, c) && (corral_get_integer(s, CORRAL_HESSIANS) > 0) == (given == EXACT_HESSIAN));
            /* One Jacobian by differences of single variables would take this many. */
            CHECK(corral_get_integer(s, CORRAL_C_EVALUATIONS) < CHAIN_N);
            OK(corral_free(s));
        }
    }
}

TEST(a_sparse_problem_is_solved_alike_by_steps_through_checkpoints) {
    chain *c = make_chain(0, false);
    const program p = {chain_objective, chain_gradient, chain_constraints, chain_jacobian, hessian, c};
    for (derivatives given = EXACT_HESSIAN; given <= COLOURED_DIFFERENCES; given++) {
        corral_solver *called = posed(c, CORRAL_BY_ROWS, given);
        corral_solver *stepped = step_through_checkpoints(posed(c, CORRAL_BY_ROWS, given), &p, c->start, 7);
        CHECK(solves(called, c) && has_solved(stepped));
        CHECK(memcmp(corral_get_array(stepped, CORRAL_X), corral_get_array(called, CORRAL_X), sizeof c->start) == 0);
        OK(corral_free(called));
        OK(corral_free(stepped));
    }
}

TEST(a_bad_pattern_is_named_and_leaves_the_old_one) {
    chain *c = make_chain(0, false);
    corral_solver *s = posed(c, CORRAL_BY_ROWS, EXACT_HESSIAN);
    const corral_derivative jacobian = CORRAL_CONSTRAINT_JACOBIAN;
    const int64_t inside[] = {1, 1}, beyond[] = {1, CHAIN_N}, zero[] = {1, 0};
    REFUSED(corral_set_pattern(s, jacobian, CORRAL_TRIPLETS_FROM_0, 2, inside, beyond), CORRAL_ERROR_ARGUMENT, s,
            "entry 1 of the pattern of the constraints' Jacobian has column index 3201");
    REFUSED(corral_set_pattern(s, CORRAL_LAGRANGIAN_HESSIAN, CORRAL_TRIPLETS_FROM_1, 2, zero, inside), CORRAL_ERROR_ARGUMENT, s,
            "entry 2 of the pattern of the Hessian has row index 0");
    REFUSED(corral_set_pattern(s, jacobian, CORRAL_BY_ROWS, 2, c->jacobian.starts, inside), CORRAL_ERROR_ARGUMENT, s,
            "has 2 entries, and its starts make that 4800");
    REFUSED(corral_set_pattern(s, jacobian, CORRAL_TRIPLETS_FROM_0, -1, inside, inside), CORRAL_ERROR_ARGUMENT, s, "entries is -1");
    REFUSED(corral_set_pattern(s, jacobian, CORRAL_TRIPLETS_FROM_0, 2, NULL, inside), CORRAL_ERROR_ARGUMENT, s, "rows is null");
    REFUSED(corral_set_pattern(s, jacobian, (corral_pattern)3, 2, inside, inside), CORRAL_ERROR_ARGUMENT, s, "corral_pattern");
    REFUSED(set_places(s, CORRAL_MINIMAX_JACOBIAN, CORRAL_BY_ROWS, &c->jacobian), CORRAL_ERROR_ORDER, s, "before the functions");
    REFUSED(corral_give_hessian_values(s, c->hessian_values), CORRAL_ERROR_ORDER, s, "no request");
    CHECK(solves(s, c));
    OK(corral_free(s));
}

static int lopsided_at_first(corral_solver *s, int64_t n, const double *x, void *data) {
    chain *c = data;
    weigh(s, c);
    c->hessian_values[1] += 1;
    REFUSED(corral_give_hessian_values(s, c->hessian_values), CORRAL_ERROR_ARGUMENT, s, "Hessian[0, 1]");
    return hessian(s, n, x, data);
}

TEST(triangles_that_disagree_leave_the_request_open) {
    chain *c = make_chain(0, true);
    corral_solver *s = posed(c, CORRAL_TRIPLETS_FROM_0, EXACT_HESSIAN);
    OK(corral_set_hessian(s, lopsided_at_first, c));
    CHECK(solves(s, c) && corral_get_integer(s, CORRAL_HESSIANS) > 0);
    OK(corral_free(s));
}
