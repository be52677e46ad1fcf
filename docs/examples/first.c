/* Rosenbrock's function in a box that cuts off its free minimum at (1, 1). */
#include <corral.h>
#include <math.h>
#include <stdio.h>

static int rosenbrock(int64_t n, const double *x, double *f, double *g, void *data) {
    (void)n;
    double steepness = *(double *)data, bend = x[1] - x[0] * x[0];
    *f = steepness * bend * bend + (1 - x[0]) * (1 - x[0]);
    g[0] = -4 * steepness * x[0] * bend - 2 * (1 - x[0]);
    g[1] = 2 * steepness * bend;
    return 0;
}

int main(void) {
    double x[] = {-1.2, 1}, lower[] = {-INFINITY, 0}, upper[] = {0.5, INFINITY}, steepness = 100, f;
    corral_status status;
    if (corral_minimize(2, x, lower, upper, rosenbrock, &steepness, &f, &status) != CORRAL_OK) {
        fprintf(stderr, "%s\n", corral_last_error(NULL));
        return 1;
    }
    printf("f(%.4f, %.4f) = %.4f\n", x[0], x[1], f);
    return status != CORRAL_CONVERGED;
}
