#include "stepping.h"

#include <stdlib.h>

static void reply(corral_solver *solver, int request, const program *p) {
#define ARRAY(name) corral_get_array(solver, CORRAL_##name)
    int64_t n = corral_get_length(solver, CORRAL_X), q = corral_get_length(solver, CORRAL_C);
    if (request & CORRAL_NEED_F) p->objective(n, ARRAY(X), ARRAY(F), p->data);
    if (request & CORRAL_NEED_G) p->gradient(n, ARRAY(X), ARRAY(G), p->data);
    if (request & CORRAL_NEED_C) p->constraints(n, ARRAY(X), q, ARRAY(C), p->data);
    if (request & CORRAL_NEED_C_JACOBIAN) p->jacobian(n, ARRAY(X), q, ARRAY(C_WANTED), ARRAY(C_JACOBIAN), p->data);
    if (request & CORRAL_NEED_HESSIAN) p->hessian(solver, n, ARRAY(X), p->data);
#undef ARRAY
}

static corral_solver *replace(corral_solver *solver) {
    corral_solver *restored = new_solver(corral_get_length(solver, CORRAL_X));
    int64_t size = 0;
    OK(corral_save(solver, NULL, 0, &size));
    void *checkpoint = malloc((size_t)size);
    OK(corral_save(solver, checkpoint, size, &size));
    OK(corral_free(solver));
    OK(corral_restore(restored, checkpoint, size));
    free(checkpoint);
    return restored;
}

corral_solver *step_through_checkpoints(corral_solver *solver, const program *p, const double *x0, int period) {
    int request, count = 0;
    OK(corral_start(solver, x0));
    while (CHECK(corral_step(solver, &request) == CORRAL_OK) && request != CORRAL_DONE) {
        if (++count % period == 0) solver = replace(solver);
        reply(solver, request, p);
    }
    CHECK(count >= period);
    return solver;
}
