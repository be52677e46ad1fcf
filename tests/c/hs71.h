/* Hock and Schittkowski's problem 71, with an added row that is not active:
 *
 *     minimize x0 x3 (x0 + x1 + x2) + x2  subject to  sum(x) <= 20,  prod(x) >= 25,  |x|^2 = 40,  1 <= x <= 5 */
#ifndef HS71_H
#define HS71_H

#include "harness.h"

#ifdef __cplusplus
extern "C" {
#endif

extern const double HS71_START[4];

/* Makes a solver with the problem and its first derivatives, as callbacks and as the options of a corral_step
 * loop. It adds to *outside the evaluations of f at which prod(x) < 25. */
corral_solver *hs71_solver(const char *method, int *outside);

int hs71_objective(int64_t n, const double *x, double *f, void *outside);
int hs71_gradient(int64_t n, const double *x, double *g, void *data);
int hs71_constraints(int64_t n, const double *x, int64_t count, double *c, void *data);
int hs71_jacobian(int64_t n, const double *x, int64_t count, const double *wanted, double *jacobian, void *data);
int hs71_hessian(corral_solver *solver, int64_t n, const double *x, void *data);

/* Whether x is the published solution, and meets the KKT conditions with y (3 entries) and z. */
bool hs71_is_solved(const double *x, const double *y, const double *z);

#ifdef __cplusplus
}
#endif

#endif
