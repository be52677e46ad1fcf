/* A corral_step loop that answers from the callbacks of a nonlinear program. */
#ifndef STEPPING_H
#define STEPPING_H

#include "harness.h"

typedef struct program {
    corral_objective_fn objective;
    corral_gradient_fn gradient;
    corral_values_fn constraints;
    corral_jacobian_fn jacobian;
    corral_hessian_fn hessian;
    void *data;
} program;

/* Solves from x0. At every period-th request it frees the solver, and goes on with a new one that is restored
 * from a checkpoint. It returns the last solver. */
corral_solver *step_through_checkpoints(corral_solver *solver, const program *p, const double *x0, int period);

#endif
