#include "posing.h"

#include <math.h>
#include <string.h>

enum { MOST_ENTRIES = MOST_VARIABLES * MOST_VARIABLES };
static const double ZEROS[MOST_FUNCTIONS], ONE = 1;

static int values(int64_t n, const double *x, int64_t count, double *out, void *data) {
    trial *t = data;
    CHECK(n == t->problem->n && count == t->problem->objectives.count);
    t->infeasible_values += !is_feasible(t->problem, x);
    t->problem->objectives.values(x, out);
    return 0;
}

/* Rows that are not wanted get NaN, so that a solver which read them would go astray. */
static int jacobian(int64_t n, const double *x, int64_t count, const double *wanted, double *out, void *data) {
    trial *t = data;
    t->problem->objectives.jacobian(x, out);
    for (int i = 0; i < count; i++) {
        t->skipped_rows += wanted[i] == 0;
        for (int j = 0; j < n && wanted[i] == 0; j++) out[i * n + j] = NAN;
    }
    return 0;
}

static int objective(int64_t n, const double *x, double *f, void *data) { return values(n, x, 1, f, data); }

static int gradient(int64_t n, const double *x, double *g, void *data) { return jacobian(n, x, 1, &ONE, g, data); }

static int constraints(int64_t n, const double *x, int64_t count, double *out, void *data) {
    const published *problem = ((trial *)data)->problem;
    CHECK(n == problem->n && count == problem->constraints.count);
    problem->constraints.values(x, out);
    return 0;
}

static int c_jacobian(int64_t n, const double *x, int64_t count, const double *wanted, double *out, void *data) {
    (void)n, (void)count, (void)wanted;
    ((trial *)data)->problem->constraints.jacobian(x, out);
    return 0;
}

static int hessian(corral_solver *solver, int64_t n, const double *x, void *data) {
    const published *problem = ((trial *)data)->problem;
    double h[MOST_ENTRIES] = {0};
    CHECK(n == problem->n);
    problem->objectives.add_hessian(x, problem->row ? &ONE : corral_get_array(solver, CORRAL_WEIGHTS), h);
    if (problem->constraints.count > 0) problem->constraints.add_hessian(x, corral_get_array(solver, CORRAL_C_WEIGHTS), h);
    OK(corral_give_hessian(solver, CORRAL_DENSE_ROWS, NULL, NULL, h));
    return 0;
}

static int product(int64_t n, const double *x, const double *v, double *out, void *data) {
    double h[MOST_ENTRIES] = {0};
    ((trial *)data)->problem->objectives.add_hessian(x, &ONE, h);
    memset(out, 0, (size_t)n * sizeof *out);
    for (int k = 0; k < n * n; k++) out[k / n] += h[k] * v[k % n];
    return 0;
}

static void set_problem(corral_solver *solver, const published *p) {
    OK(corral_set_bounds(solver, p->lower, p->upper));
    if (p->row) OK(corral_set_rows(solver, 1, CORRAL_DENSE_ROWS, NULL, NULL, p->row, &p->row_lower, &p->row_upper));
    OK(corral_set_inequalities(solver, p->constraints.count, NULL, ZEROS));
    if (p->objectives.count == 1) return;
    OK(corral_set_minimax(solver, 3));
    /* CB2's last function depends on x[1] - x[0] alone. */
    OK(corral_set_maps(solver, (int64_t[]){2, 2, 1}, CORRAL_DENSE_ROWS, NULL, NULL, (double[]){1, 0, 0, 1, 1, 0, 0, 1, -1, 1}));
}

static void set_callbacks(corral_solver *solver, trial *t) {
    bool exact = t->supplies != DIFFERENCES;
    OK(corral_set_objective(solver, objective, t));
    OK(corral_set_gradient(solver, exact ? gradient : NULL, t));
    OK(corral_set_minimax_functions(solver, values, exact ? jacobian : NULL, t));
    OK(corral_set_inequality_functions(solver, constraints, exact ? c_jacobian : NULL, t));
    OK(corral_set_hessian(solver, t->supplies == HESSIANS ? hessian : NULL, t));
    OK(corral_set_product(solver, t->supplies == PRODUCTS ? product : NULL, t));
}

corral_solver *solver_for(trial *t) {
    corral_solver *solver = new_solver(t->problem->n);
    const char *first = t->supplies == DIFFERENCES ? "differences" : "separate";
    set_problem(solver, t->problem);
    set_callbacks(solver, t);
    OK(corral_set_text_option(solver, "method", t->method));
    OK(corral_set_text_option(solver, "gradient", first));
    OK(corral_set_text_option(solver, "jacobian", first));
    OK(corral_set_text_option(solver, "hessian", t->supplies == HESSIANS ? "matrix" : t->supplies == PRODUCTS ? "products" : "none"));
    OK(corral_set_option(solver, "lazy_gradients", t->supplies == LAZY_GRADIENTS));
    return solver;
}

void serve(corral_solver *solver, int request, trial *t) {
#define ARRAY(name) corral_get_array(solver, CORRAL_##name)
    int n = t->problem->n, p = t->problem->objectives.count, q = t->problem->constraints.count;
    const double *x = ARRAY(X);
    if (request & CORRAL_NEED_F) objective(n, x, ARRAY(F), t);
    if (request & CORRAL_NEED_G) gradient(n, x, ARRAY(G), t);
    if (request & CORRAL_NEED_PRODUCT) product(n, x, ARRAY(V), ARRAY(PRODUCT), t);
    if (request & CORRAL_NEED_HESSIAN) hessian(solver, n, x, t);
    if (request & CORRAL_NEED_VALUES) values(n, x, p, ARRAY(VALUES), t);
    if (request & CORRAL_NEED_JACOBIAN) jacobian(n, x, p, ARRAY(WANTED), ARRAY(JACOBIAN), t);
    if (request & CORRAL_NEED_C) constraints(n, x, q, ARRAY(C), t);
    if (request & CORRAL_NEED_C_JACOBIAN) c_jacobian(n, x, q, NULL, ARRAY(C_JACOBIAN), t);
#undef ARRAY
}

corral_status solve_trial(corral_solver *solver, const trial *t) {
    double x[MOST_VARIABLES];
    memcpy(x, t->problem->start, sizeof x);
    OK(corral_solve(solver, x));
    return (corral_status)corral_get_integer(solver, CORRAL_STATUS);
}
