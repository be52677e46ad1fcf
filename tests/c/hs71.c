#include "hs71.h"

#include <math.h>
#include <stddef.h>

const double HS71_START[4] = {2, 4, 4, 2};
static const double SOLUTION[4] = {1, 4.7429996, 3.8211500, 1.3794083}, ONES[4] = {1, 1, 1, 1};

static double product_of(const double *x) { return x[0] * x[1] * x[2] * x[3]; }

int hs71_objective(int64_t n, const double *x, double *f, void *outside) {
    (void)n;
    if (outside) *(int *)outside += product_of(x) < 25;
    *f = x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2];
    return 0;
}

int hs71_gradient(int64_t n, const double *x, double *g, void *data) {
    (void)n, (void)data;
    g[0] = x[3] * (2 * x[0] + x[1] + x[2]);
    g[1] = x[0] * x[3];
    g[2] = x[0] * x[3] + 1;
    g[3] = x[0] * (x[0] + x[1] + x[2]);
    return 0;
}

int hs71_constraints(int64_t n, const double *x, int64_t count, double *c, void *data) {
    (void)n, (void)count, (void)data;
    c[0] = product_of(x);
    c[1] = x[0] * x[0] + x[1] * x[1] + x[2] * x[2] + x[3] * x[3];
    return 0;
}

int hs71_jacobian(int64_t n, const double *x, int64_t count, const double *wanted, double *jacobian, void *data) {
    (void)count, (void)wanted, (void)data;
    for (int j = 0; j < n; j++) {
        jacobian[j] = product_of(x) / x[j];
        jacobian[n + j] = 2 * x[j];
    }
    return 0;
}

int hs71_hessian(corral_solver *solver, int64_t n, const double *x, void *data) {
    (void)data;
    const double *y = corral_get_array(solver, CORRAL_C_WEIGHTS);
    double weight = *corral_get_array(solver, CORRAL_WEIGHTS), sum = 2 * x[0] + x[1] + x[2];
    double h[4][4] = {{2 * x[3], x[3], x[3], sum}, {x[3], 0, 0, x[0]}, {x[3], 0, 0, x[0]}, {sum, x[0], x[0], 0}};
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) h[i][j] = weight * h[i][j] + (i == j ? 2 * y[1] : y[0] * product_of(x) / (x[i] * x[j]));
    OK(corral_give_hessian(solver, CORRAL_DENSE_ROWS, NULL, NULL, &h[0][0]));
    return 0;
}

corral_solver *hs71_solver(const char *method, int *outside) {
    corral_solver *solver = new_solver(4);
    OK(corral_set_bounds(solver, ONES, (double[]){5, 5, 5, 5}));
    OK(corral_set_rows(solver, 1, CORRAL_DENSE_ROWS, NULL, NULL, ONES, NULL, (double[]){20}));
    OK(corral_set_inequalities(solver, 2, (double[]){25, 40}, (double[]){INFINITY, 40}));
    OK(corral_set_objective(solver, hs71_objective, outside));
    OK(corral_set_gradient(solver, hs71_gradient, NULL));
    OK(corral_set_inequality_functions(solver, hs71_constraints, hs71_jacobian, NULL));
    OK(corral_set_text_option(solver, "method", method));
    OK(corral_set_text_option(solver, "gradient", "separate"));
    OK(corral_set_text_option(solver, "jacobian", "separate"));
    OK(corral_set_option(solver, "gtol", 1e-8));
    OK(corral_set_option(solver, "ctol", 1e-9));
    return solver;
}

bool hs71_is_solved(const double *x, const double *y, const double *z) {
    const double tolerance = 1e-5;
    double g[4], c[2], jacobian[8];
    if (!CHECK(x && y && z)) return false;
    hs71_gradient(4, x, g, NULL);
    hs71_constraints(4, x, 2, c, NULL);
    hs71_jacobian(4, x, 2, NULL, jacobian, NULL);
    bool holds = CHECK(c[0] > 25 - 1e-7 && fabs(c[1] - 40) < 1e-7);
    holds &= CHECK(fabs(y[0]) < tolerance && y[1] < 0 && fabs(y[1] * (c[0] - 25)) < tolerance && z[0] < 0);
    for (int j = 0; j < 4; j++) {
        holds &= CHECK(fabs(x[j] - SOLUTION[j]) < tolerance && fabs(z[j] * (x[j] - 1)) < tolerance);
        holds &= CHECK(fabs(g[j] + y[0] + y[1] * jacobian[j] + y[2] * jacobian[4 + j] + z[j]) < tolerance);
    }
    return holds;
}
