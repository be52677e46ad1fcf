/* Problems with published optima, one for each class beyond bounds. */
#ifndef PUBLISHED_H
#define PUBLISHED_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { MOST_VARIABLES = 4, MOST_FUNCTIONS = 3 };

/* Functions of x. The Jacobian is stored by rows, and add_hessian adds the weighted Hessians to h. */
typedef struct functions {
    int count;
    void (*values)(const double *x, double *values);
    void (*jacobian)(const double *x, double *jacobian);
    void (*add_hessian)(const double *x, const double *weights, double *h);
} functions;

/* Minimize the largest of the objectives, with every constraint at most 0. */
typedef struct published {
    int n;
    functions objectives, constraints;
    const double *lower, *upper, *row; /* each may be null */
    double row_lower, row_upper;
    double start[MOST_VARIABLES], solution[MOST_VARIABLES], optimum;
} published;

/* Hock and Schittkowski's problems 37 (bounds and a row) and 43 (Rosen and Suzuki's, with three
 * inequalities), and Charalambous and Bandler's minimax problem CB2. */
extern const published HS37, HS43, CB2;

/* CB2 within the unit disc. Only its second function is active, so the optimum is the square of the
 * distance from (2, 2) to the disc. */
extern const published CB2_IN_DISC;

bool is_feasible(const published *problem, const double *x);
bool is_solution(const published *problem, const double *x, double f);

#ifdef __cplusplus
}
#endif

#endif
