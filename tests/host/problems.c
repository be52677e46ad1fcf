/* One problem of each kind, at any size. */
#include <math.h>
#include <string.h>

#include "host.h"

static double target(int64_t i) { return 0.25 * (double)(i % 7) - 0.3; }

static int bowl(int64_t n, const double *x, double *f, double *g, void *data) {
    (void)data, *f = 0;
    for (int64_t i = 0; i < n; i++) {
        double d = x[i] - target(i), weight = (double)(1 + i % 3);
        *f += weight * d * d + d * d * d * d, g[i] = 2 * weight * d + 4 * d * d * d;
    }
    return 0;
}

/* Function k is the squared distance from a point that has k in its first place, and otherwise 0. */
static int distances(int64_t n, const double *x, int64_t count, double *values, void *data) {
    (void)data;
    for (int64_t k = 0; k < count; k++) {
        values[k] = (double)k * ((double)k - 2 * x[0]);
        for (int64_t i = 0; i < n; i++) values[k] += x[i] * x[i];
    }
    return 0;
}

static int slopes(int64_t n, const double *x, int64_t count, const double *wanted, double *jacobian, void *data) {
    (void)wanted, (void)data;
    for (int64_t k = 0; k < count; k++)
        for (int64_t i = 0; i < n; i++) jacobian[k * n + i] = 2 * (x[i] - (i ? 0 : (double)k));
    return 0;
}

/* The caller's own arrays. */
typedef struct {
    double *zeros, *ones, *targets;
    int64_t *counting;
} arrays;

static arrays make_arrays(int64_t n) {
    size_t count = (size_t)n + 1;
    arrays a = {.zeros = calloc(4 * count, 8)};
    if (!a.zeros) return a;
    a.ones = a.zeros + count, a.targets = a.ones + count, a.counting = (int64_t *)(a.targets + count);
    for (int64_t i = 0; i <= n; i++) a.ones[i] = 1, a.targets[i] = target(i), a.counting[i] = i;
    return a;
}

static corral_error pose_with(corral_solver *s, kind which, arrays a) {
    corral_error error = corral_set_bounds(s, a.zeros, a.ones);
    if (!error) error = corral_set_objective_and_gradient(s, bowl, NULL);
    if (!error && which >= ROWS && which <= PROJECTION)
        error = corral_set_rows(s, 1, CORRAL_DENSE_ROWS, NULL, NULL, a.ones, a.ones, a.ones);
    if (!error && which == QP) error = corral_set_quadratic(s, CORRAL_COMPRESSED_ROWS, a.counting, a.counting, a.ones);
    if (!error && which == QP) error = corral_set_linear(s, a.targets);
    if (!error && which == MINIMAX) error = corral_set_minimax(s, 2);
    if (!error && which == INEQUALITIES) error = corral_set_inequalities(s, 1, NULL, a.ones);
    if (!error) error = corral_set_minimax_functions(s, distances, slopes, NULL);
    return error ? error : corral_set_inequality_functions(s, distances, slopes, NULL);
}

corral_error pose(corral_solver *solver, kind which) {
    arrays a = make_arrays(corral_get_integer(solver, CORRAL_VARIABLES));
    corral_error error = a.zeros ? pose_with(solver, which, a) : CORRAL_ERROR_MEMORY;
    free(a.zeros);
    return error;
}

static uint64_t hash(const double *x, int64_t n) {
    uint64_t sum = 0, bits;
    for (int64_t i = 0; i < n; i++) memcpy(&bits, &x[i], sizeof bits), sum = (sum ^ bits ^ sum >> 31) * 0x9e3779b97f4a7c15;
    return sum;
}

outcome finish(corral_solver *s, kind which) {
    int64_t n = corral_get_integer(s, CORRAL_VARIABLES);
    if (n < 0) return (outcome){.error = CORRAL_ERROR_HANDLE};
    double *x = malloc((size_t)n * sizeof *x);
    if (!x) return (outcome){.error = CORRAL_ERROR_MEMORY};
    for (int64_t i = 0; i < n; i++) x[i] = target(i + 1);
    outcome o = {.error = which == QP           ? corral_solve_qp(s, NULL, x)
                          : which == PROJECTION ? corral_project(s, x, x)
                                                : corral_solve(s, x)};
    o.converged = !o.error && corral_get_integer(s, CORRAL_STATUS) == CORRAL_CONVERGED, o.bits = hash(x, n);
    free(x);
    return o;
}

void setulb_(const int32_t *n, const int32_t *m, double *x, const double *l, const double *u, const int32_t *nbd, double *f,
             double *g, const double *factr, const double *pgtol, double *wa, int32_t *iwa, char *task, const int32_t *iprint,
             char *csave, int32_t *lsave, int32_t *isave, double *dsave);

static outcome solve_by_setulb(void) {
    enum { M = 3 };
    const int32_t n = SMALL, m = M, silent = -1;
    const double factr = 10, pgtol = 1e-6;
    double x[SMALL] = {0}, lower[SMALL] = {0}, g[SMALL], f = 0, wa[(2 * M + 5) * SMALL + 11 * M * M + 8 * M], dsave[29];
    int32_t nbd[SMALL] = {1, 1, 1}, iwa[3 * SMALL], lsave[4], isave[44];
    char task[60] = "START", csave[60];
    do {
        setulb_(&n, &m, x, lower, lower, nbd, &f, g, &factr, &pgtol, wa, iwa, task, &silent, csave, lsave, isave, dsave);
        if (task[0] == 'F') bowl(n, x, &f, g, NULL);
    } while (task[0] == 'F' || task[0] == 'N');
    return (outcome){CORRAL_OK, task[0] == 'C', hash(x, n)};
}

outcome solve(kind which, int64_t n) {
    if (which == SETULB) return solve_by_setulb();
    corral_solver *solver;
    outcome o = {.error = corral_create(&solver, n)};
    if (!o.error && n > SMALL) o.error = corral_set_option(solver, "maxiter", 2);
    if (!o.error) o.error = pose(solver, which);
    if (!o.error) o = finish(solver, which);
    EXPECT(corral_free(solver) == CORRAL_OK);
    return o;
}

bool repeats(kind which, outcome earlier) {
    outcome now = solve(which, SMALL);
    return now.converged && now.bits == earlier.bits;
}

void solve_each(outcome outcomes[KINDS]) {
    for (kind k = 0; k < KINDS; k++) EXPECT((outcomes[k] = solve(k, SMALL)).converged);
}
