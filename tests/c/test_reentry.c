/* Callbacks that leave by longjmp, or that run solves of their own. */
#include <setjmp.h>
#include <stddef.h>

#include "driving.h"

static jmp_buf landing;

static int jump_every_third_call(int64_t n, const double *x, double *f, double *g, void *data) {
    if (++*(int *)data % 3) return valley_fg(n, x, f, g, NULL);
    *f = g[0] = -1e9; /* half an answer, which must not be taken for one */
    longjmp(landing, 1);
}

TEST_EACH_METHOD(resuming_after_longjmp_loses_nothing) {
    static int calls;
    calls = 0;
    pose(solver, NULL);
    OK(corral_set_objective_and_gradient(solver, jump_every_third_call, &calls));
    if (setjmp(landing) == 0) solve(solver);
    else resume(solver);
    CHECK(calls > 6);
    CHECK(same(outcome_of(solver), undisturbed()));
}

static int solve_inside(int64_t n, const double *x, double *f, double *g, void *data) {
    CHECK(same(undisturbed(), *(outcome *)data));
    return valley_fg(n, x, f, g, NULL);
}

TEST_EACH_METHOD(nested_solves_do_not_disturb_each_other) {
    outcome expected = undisturbed();
    pose(solver, NULL);
    OK(corral_set_objective_and_gradient(solver, solve_inside, &expected));
    CHECK(same(solve(solver), expected));
}
