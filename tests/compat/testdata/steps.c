/* Reverse communication: the program keeps the loop, and the solver says what it needs next.
 * The problem is to find the point of the unit cube that is nearest to a target. */
#include <corral.h>
#include <stdio.h>

enum { N = 3 };
static const double target[N] = {-1, 0.25, 2}, lower[N] = {0, 0, 0}, upper[N] = {1, 1, 1}, start[N] = {0.5, 0.5, 0.5};

static double value(const double *x) {
    double sum = 0;
    for (int i = 0; i < N; i++) sum += (x[i] - target[i]) * (x[i] - target[i]);
    return sum;
}

static void gradient(const double *x, double *g) {
    for (int i = 0; i < N; i++) g[i] = 2 * (x[i] - target[i]);
}

static corral_error run(corral_solver *solver) {
    double *x = corral_get_array(solver, CORRAL_X), *f = corral_get_array(solver, CORRAL_F),
           *g = corral_get_array(solver, CORRAL_G);
    corral_error error;
    int request;
    while ((error = corral_step(solver, &request)) == CORRAL_OK && request != CORRAL_DONE) {
        if (request & CORRAL_NEED_F) *f = value(x);
        if (request & CORRAL_NEED_G) gradient(x, g);
        if (request & CORRAL_NEW_ITERATE) printf("x = (%g, %g, %g)\n", x[0], x[1], x[2]);
    }
    return error;
}

int main(void) {
    corral_solver *solver;
    int failed = corral_create(&solver, N) || corral_set_bounds(solver, lower, upper) ||
                 corral_start(solver, start) || run(solver);
    puts(failed ? corral_last_error(solver) : corral_get_text(solver, CORRAL_MESSAGE));
    failed = failed || corral_get_integer(solver, CORRAL_STATUS) != CORRAL_CONVERGED;
    corral_free(solver);
    return failed;
}
