/* A sparse nonlinear program:
 *
 *     minimize |x - a|^2 / 2  subject to  x[2i] x[2i+1] + x[2i+2]^2 = 2  for each of LINKS values of i
 *
 * a is chosen so that x = 1 and y = 1/4 meet the KKT conditions. The Lagrangian is strictly convex at that y,
 * so this is the only global solution. */
#ifndef CHAIN_H
#define CHAIN_H

#include "harness.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { LINKS = 1600, CHAIN_N = 2 * LINKS + 1, MOST_PLACES = 4 * LINKS + 1 };

/* The places of a matrix's entries, row by row. */
typedef struct places {
    int64_t count, base, lines;
    int64_t starts[CHAIN_N + 1], rows[MOST_PLACES], columns[MOST_PLACES];
} places;

typedef struct chain {
    places jacobian, hessian;
    double start[CHAIN_N], limits[LINKS], hessian_values[MOST_PLACES];
} chain;

/* Lists the places counting from base, with the Hessian's lower triangle or both. The result lasts until the next call. */
chain *make_chain(int base, bool both_triangles);

/* The data of these is the chain. */
int chain_objective(int64_t n, const double *x, double *f, void *data);
int chain_gradient(int64_t n, const double *x, double *g, void *data);
int chain_constraints(int64_t n, const double *x, int64_t count, double *c, void *data);
int chain_jacobian(int64_t n, const double *x, int64_t count, const double *wanted, double *values, void *data);

/* Writes hessian_values, for the weights of the objective and of the constraints. */
void weigh_chain(chain *c, double weight, const double *y);

/* Whether x and y are the solution, and meet the KKT conditions. */
bool chain_is_solved(const double *x, const double *y);

#ifdef __cplusplus
}
#endif

#endif
