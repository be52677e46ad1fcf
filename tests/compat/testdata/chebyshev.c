/* The line nearest to exp(t) on [0, 1] in the largest error: a minimax problem. */
#include <corral.h>
#include <math.h>
#include <stdio.h>

enum { POINTS = 101 };

static int errors(int64_t n, const double *x, int64_t count, double *values, void *data) {
    (void)n, (void)data;
    for (int64_t i = 0; i < count; i++) {
        double t = (double)i / (POINTS - 1);
        values[i] = x[0] + x[1] * t - exp(t);
    }
    return 0;
}

static int slopes(int64_t n, const double *x, int64_t count, const double *wanted, double *jacobian, void *data) {
    (void)x, (void)data;
    for (int64_t i = 0; i < count; i++)
        if (wanted[i]) jacobian[i * n] = 1, jacobian[i * n + 1] = (double)i / (POINTS - 1);
    return 0;
}

int main(void) {
    double x[] = {0, 0};
    corral_solver *solver;
    int failed = corral_create(&solver, 2) || corral_set_minimax(solver, POINTS) ||
                 corral_set_minimax_functions(solver, errors, slopes, NULL) || corral_set_option(solver, "absolute", 1) ||
                 corral_solve(solver, x);
    if (failed) fprintf(stderr, "%s\n", corral_last_error(solver));
    else printf("%.4f + %.4f t is within %.4f\n", x[0], x[1], corral_get_real(solver, CORRAL_VALUE));
    failed = failed || corral_get_integer(solver, CORRAL_STATUS) != CORRAL_CONVERGED;
    corral_free(solver);
    return failed;
}
