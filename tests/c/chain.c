#include "chain.h"

#include <math.h>
#include <string.h>

static const double MULTIPLIER = 0.25;

/* Gives a[j], which is 1 + (J'y)[j] at the solution. */
static double target(int64_t j) { return 1 + MULTIPLIER * ((j < 2 * LINKS) + 2 * (j > 0 && j % 2 == 0)); }

static void add(places *p, int64_t row, int64_t column) {
    p->rows[p->count] = row + p->base;
    p->columns[p->count++] = column + p->base;
    p->starts[0] = p->base;
    p->starts[row + 1] = p->count + p->base;
    p->lines = row + 1;
}

chain *make_chain(int base, bool both_triangles) {
    static chain c;
    memset(&c, 0, sizeof c);
    c.jacobian.base = c.hessian.base = base;
    for (int i = 0; i < LINKS; i++) {
        c.limits[i] = 2;
        for (int k = 2; k >= 0; k--) add(&c.jacobian, i, 2 * i + k); /* a row need not be sorted */
    }
    for (int j = 0; j < CHAIN_N; j++) {
        c.start[j] = 1.5 + 0.25 * sin(j);
        add(&c.hessian, j, j);
        if (j < 2 * LINKS && (j % 2 == 1 || both_triangles)) add(&c.hessian, j, j ^ 1);
    }
    return &c;
}

int chain_objective(int64_t n, const double *x, double *f, void *data) {
    (void)data;
    *f = 0;
    for (int64_t j = 0; j < n; j++) *f += (x[j] - target(j)) * (x[j] - target(j)) / 2;
    return 0;
}

int chain_gradient(int64_t n, const double *x, double *g, void *data) {
    (void)data;
    for (int64_t j = 0; j < n; j++) g[j] = x[j] - target(j);
    return 0;
}

int chain_constraints(int64_t n, const double *x, int64_t count, double *c, void *data) {
    (void)n, (void)data;
    for (int64_t i = 0; i < count; i++) c[i] = x[2 * i] * x[2 * i + 1] + x[2 * i + 2] * x[2 * i + 2];
    return 0;
}

static double slope(const double *x, int64_t i, int64_t j) { return j == 2 * i + 2 ? 2 * x[j] : x[j ^ 1]; }

int chain_jacobian(int64_t n, const double *x, int64_t count, const double *wanted, double *values, void *data) {
    const places *p = &((chain *)data)->jacobian;
    (void)n, (void)count, (void)wanted;
    for (int64_t k = 0; k < p->count; k++) values[k] = slope(x, p->rows[k] - p->base, p->columns[k] - p->base);
    return 0;
}

void weigh_chain(chain *c, double weight, const double *y) {
    const places *p = &c->hessian;
    for (int64_t k = 0; k < p->count; k++) {
        int64_t j = p->rows[k] - p->base;
        if (p->rows[k] != p->columns[k]) c->hessian_values[k] = y[j / 2];
        else c->hessian_values[k] = weight + (j > 0 && j % 2 == 0 ? 2 * y[j / 2 - 1] : 0);
    }
}

bool chain_is_solved(const double *x, const double *y) {
    const double tolerance = 1e-5;
    static double residual[CHAIN_N], c[LINKS];
    bool holds = true;
    if (!CHECK(x && y)) return false;
    chain_gradient(CHAIN_N, x, residual, NULL);
    chain_constraints(CHAIN_N, x, LINKS, c, NULL);
    for (int i = 0; i < LINKS; i++) {
        holds &= CHECK(fabs(c[i] - 2) < tolerance && fabs(y[i] - MULTIPLIER) < tolerance);
        for (int j = 2 * i; j <= 2 * i + 2; j++) residual[j] += y[i] * slope(x, i, j);
    }
    for (int j = 0; j < CHAIN_N; j++) holds &= CHECK(fabs(residual[j]) < tolerance && fabs(x[j] - 1) < tolerance);
    return holds;
}
