/* Runs a solver on the shared problem, and compares how solves end. */
#ifndef DRIVING_H
#define DRIVING_H

#include "harness.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Gives the solver the bounds and valley_fg. */
void pose(corral_solver *solver, tally *seen);
/* Asks for a residual below 2e-5. The default gtol does not, since it is relative to the scale of f. */
void tighten(corral_solver *solver);

/* Answers one request of a corral_step loop. */
void answer(corral_solver *solver, int request, tally *seen);

/* How a solve ended. It has no padding, so that memcmp compares two of them bit for bit. */
typedef struct outcome {
    double x[N], f;
    int64_t status, iterations, evaluations, gradients;
} outcome;

outcome outcome_of(corral_solver *solver);
bool same(outcome a, outcome b);

/* Ways to reach an outcome. solve begins at START, and undisturbed does so with a solver of its own. */
outcome solve(corral_solver *solver);
outcome resume(corral_solver *solver);
outcome step_to_end(corral_solver *solver, tally *seen);
outcome undisturbed(void);

#ifdef __cplusplus
}
#endif

#endif
