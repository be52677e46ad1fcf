/* Portfolios of least risk as the appetite for return grows. */
#include <corral.h>
#include <stdio.h>

int main(void) {
    const double covariance[] = {0.09, 0.01, 0.00, 0.01, 0.04, 0.01, 0.00, 0.01, 0.02};
    const double returns[] = {0.12, 0.07, 0.03}, budget[] = {1, 1, 1}, one = 1, zeros[3] = {0};
    corral_solver *solver;
    int failed = corral_create(&solver, 3) || corral_set_bounds(solver, zeros, NULL) ||
                 corral_set_rows(solver, 1, CORRAL_DENSE_ROWS, NULL, NULL, budget, &one, &one) ||
                 corral_set_quadratic(solver, CORRAL_DENSE_ROWS, NULL, NULL, covariance);

    for (double appetite = 0; appetite <= 2 && !failed; appetite++) {
        double q[3], x[3];
        for (int j = 0; j < 3; j++) q[j] = -appetite * returns[j];
        failed = corral_set_linear(solver, q) || corral_solve_qp(solver, NULL, x) ||
                 corral_get_integer(solver, CORRAL_STATUS) != CORRAL_CONVERGED;
        if (!failed) printf("appetite %g: %.4f %.4f %.4f\n", appetite, x[0], x[1], x[2]);
    }
    if (failed) fprintf(stderr, "no solution: %s\n", corral_last_error(solver));
    corral_free(solver);
    return failed;
}
