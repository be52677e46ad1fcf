#include "published.h"

#include <math.h>
#include <string.h>

static void parcel(const double *x, double *f) { *f = -x[0] * x[1] * x[2]; }

static void parcel_gradient(const double *x, double *g) { g[0] = -x[1] * x[2], g[1] = -x[0] * x[2], g[2] = -x[0] * x[1]; }

static void parcel_hessian(const double *x, const double *weights, double *h) {
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            if (i != j) h[3 * i + j] -= weights[0] * x[3 - i - j];
}

const published HS37 = {
    .n = 3, .objectives = {1, parcel, parcel_gradient, parcel_hessian},
    .lower = (const double[]){0, 0, 0}, .upper = (const double[]){42, 42, 42},
    .row = (const double[]){1, 2, 2}, .row_lower = 0, .row_upper = 72,
    .start = {10, 10, 10}, .solution = {24, 12, 12}, .optimum = -3456,
};

/* Rosen and Suzuki's objective and then their constraints, each a sum of squares and linear terms. */
static const double SQUARES[4][4] = {{1, 1, 2, 1}, {1, 1, 1, 1}, {1, 2, 1, 2}, {2, 1, 1, 0}};
static const double SLOPES[4][4] = {{-5, -5, -21, 7}, {1, -1, 1, -1}, {-1, 0, 0, -1}, {2, -1, 0, -1}};
static const double LEVELS[4] = {0, -8, -10, -5};

static void separable(int first, int count, const double *x, double *values) {
    for (int i = 0; i < count; i++) {
        values[i] = LEVELS[first + i];
        for (int j = 0; j < 4; j++) values[i] += (SQUARES[first + i][j] * x[j] + SLOPES[first + i][j]) * x[j];
    }
}

static void separable_jacobian(int first, int count, const double *x, double *jacobian) {
    for (int i = 0; i < count; i++)
        for (int j = 0; j < 4; j++) jacobian[4 * i + j] = 2 * SQUARES[first + i][j] * x[j] + SLOPES[first + i][j];
}

static void separable_hessian(int first, int count, const double *weights, double *h) {
    for (int i = 0; i < count; i++)
        for (int j = 0; j < 4; j++) h[5 * j] += 2 * weights[i] * SQUARES[first + i][j];
}

static void cost(const double *x, double *f) { separable(0, 1, x, f); }
static void cost_gradient(const double *x, double *g) { separable_jacobian(0, 1, x, g); }
static void cost_hessian(const double *x, const double *weights, double *h) { (void)x, separable_hessian(0, 1, weights, h); }
static void constraint(const double *x, double *c) { separable(1, 3, x, c); }
static void constraint_jacobian(const double *x, double *jacobian) { separable_jacobian(1, 3, x, jacobian); }
static void constraint_hessian(const double *x, const double *weights, double *h) { (void)x, separable_hessian(1, 3, weights, h); }

const published HS43 = {
    .n = 4, .objectives = {1, cost, cost_gradient, cost_hessian},
    .constraints = {3, constraint, constraint_jacobian, constraint_hessian},
    .start = {0, 0, 0, 0}, .solution = {0, 1, 2, -1}, .optimum = -44,
};

static void cb2(const double *x, double *values) {
    values[0] = x[0] * x[0] + pow(x[1], 4);
    values[1] = pow(2 - x[0], 2) + pow(2 - x[1], 2);
    values[2] = 2 * exp(x[1] - x[0]);
}

static void cb2_jacobian(const double *x, double *jacobian) {
    double e = 2 * exp(x[1] - x[0]), rows[] = {2 * x[0], 4 * pow(x[1], 3), 2 * x[0] - 4, 2 * x[1] - 4, -e, e};
    memcpy(jacobian, rows, sizeof rows);
}

static void cb2_hessian(const double *x, const double *weights, double *h) {
    double e = 2 * exp(x[1] - x[0]) * weights[2];
    h[0] += 2 * weights[0] + 2 * weights[1] + e;
    h[3] += 12 * x[1] * x[1] * weights[0] + 2 * weights[1] + e;
    h[1] -= e, h[2] -= e;
}

const published CB2 = {
    .n = 2, .objectives = {3, cb2, cb2_jacobian, cb2_hessian},
    .start = {2, 2}, .solution = {1.139038, 0.899560}, .optimum = 1.9522245,
};

static void disc(const double *x, double *c) { *c = x[0] * x[0] + x[1] * x[1] - 1; }
static void disc_jacobian(const double *x, double *jacobian) { jacobian[0] = 2 * x[0], jacobian[1] = 2 * x[1]; }
static void disc_hessian(const double *x, const double *weights, double *h) { (void)x, h[0] += 2 * *weights, h[3] += 2 * *weights; }

const published CB2_IN_DISC = {
    .n = 2, .objectives = {3, cb2, cb2_jacobian, cb2_hessian}, .constraints = {1, disc, disc_jacobian, disc_hessian},
    .start = {2, -1}, .solution = {0.70710678, 0.70710678}, .optimum = 9 - 4 * 1.41421356237,
};

bool is_feasible(const published *problem, const double *x) {
    double c[MOST_FUNCTIONS] = {0}, row = 0;
    if (problem->constraints.count > 0) problem->constraints.values(x, c);
    for (int i = 0; i < MOST_FUNCTIONS; i++)
        if (c[i] > 0) return false;
    for (int j = 0; j < problem->n; j++) {
        if (problem->lower && (x[j] < problem->lower[j] || x[j] > problem->upper[j])) return false;
        if (problem->row) row += problem->row[j] * x[j];
    }
    return row >= problem->row_lower - 1e-7 && row <= problem->row_upper + 1e-7;
}

bool is_solution(const published *problem, const double *x, double f) {
    for (int j = 0; j < problem->n; j++)
        if (!(fabs(x[j] - problem->solution[j]) <= 1e-3 * fmax(1, fabs(x[j])))) return false;
    return is_feasible(problem, x) && fabs(f - problem->optimum) <= 1e-5 * fabs(problem->optimum);
}
