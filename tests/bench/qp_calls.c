/* Times small quadratic programs through the C interface. qp_calls.py loads it and makes the programs. */
#include <corral.h>
#include <err.h>
#include <time.h>

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

static void check(corral_error code, const corral_solver *solver) {
    if (code != CORRAL_OK) errx(1, "%s", corral_last_error(solver));
}

/* Solves for each of the count rows of q in turn, and writes the solutions to the rows of x. seconds[k] is the time
 * of solve k; that of the first includes making the solver. */
void time_sequence(int64_t n, int64_t m, int64_t count, const double *P, const double *q, const double *A,
                   const double *l, const double *u, const double *lb, const double *ub, double *x, double *seconds) {
    corral_solver *solver = NULL;
    for (int64_t k = 0; k < count; k++) {
        double start = now();
        if (k == 0) check(corral_create_qp(&solver, n, m, P, q, A, l, u, lb, ub), NULL);
        else check(corral_set_linear(solver, q + k * n), solver);
        check(corral_solve_qp(solver, NULL, x + k * n), solver);
        seconds[k] = now() - start;
        if (corral_get_integer(solver, CORRAL_STATUS) != CORRAL_CONVERGED) errx(1, "%s", corral_get_text(solver, CORRAL_MESSAGE));
        check(corral_set_option(solver, "warm_start", 1), solver);
    }
    corral_free(solver);
}
