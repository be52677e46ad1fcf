/* Gives a published problem to a solver, by callbacks or in a corral_step loop. */
#ifndef POSING_H
#define POSING_H

#include "harness.h"
#include "published.h"

/* The derivatives that the caller supplies. */
typedef enum supply { GRADIENTS, DIFFERENCES, LAZY_GRADIENTS, HESSIANS, PRODUCTS } supply;

typedef struct trial {
    const published *problem;
    const char *method;
    supply supplies;
    int infeasible_values, skipped_rows; /* counted as the functions are called */
} trial;

/* Makes a solver with the problem, the callbacks, and the options that a corral_step loop needs. */
corral_solver *solver_for(trial *t);

/* Answers one request, borrowing the arrays afresh. */
void serve(corral_solver *solver, int request, trial *t);

/* Solves by callbacks from the problem's start, and gives the status. */
corral_status solve_trial(corral_solver *solver, const trial *t);

#endif
