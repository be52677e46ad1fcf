/* The host's floating-point state neither reaches the library nor is changed by it. */
#define _GNU_SOURCE
#include <fenv.h>
#include <math.h>
#include <string.h>

#include "driving.h"

enum { TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW };

typedef struct host {
    int rounding, traps, calls;
} host;

/* Expects the host's state, but evaluates in the default one so that any change is the library's. */
static int evaluate_in_default_state(int64_t n, const double *x, double *f, double *g, void *data) {
    host *expected = data;
    fenv_t saved;
    CHECK(fegetround() == expected->rounding && fegetexcept() == expected->traps);
    fegetenv(&saved);
    fesetenv(FE_DFL_ENV);
    valley_fg(n, x, f, g, NULL);
    fesetenv(&saved);
    return 0;
}

TEST_EACH_METHOD(the_rounding_mode_changes_no_bit) {
    const int modes[] = {FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO};
    outcome expected = undisturbed();
    pose(solver, NULL);
    for (int i = 0; i < 3; i++) {
        host state = {.rounding = modes[i]};
        OK(corral_set_objective_and_gradient(solver, evaluate_in_default_state, &state));
        fesetround(modes[i]);
        CHECK(same(solve(solver), expected));
        CHECK(fegetround() == modes[i]);
        fesetround(FE_TONEAREST);
    }
}

/* Some trials get values that make comparisons invalid and products overflow. */
static int evaluate_wildly(int64_t n, const double *x, double *f, double *g, void *data) {
    host *state = data;
    evaluate_in_default_state(n, x, f, g, data);
    if (++state->calls == 2) *f = NAN;
    if (state->calls == 3) *f = g[0] = INFINITY;
    if (state->calls == 4) *f = g[0] = 1e300;
    return 0;
}

TEST_EACH_METHOD(traps_do_not_fire_in_the_library) {
    double lower[N] = {NAN};
    feclearexcept(FE_ALL_EXCEPT);
    feenableexcept(TRAPS);
    host state = {.rounding = FE_TONEAREST, .traps = fegetexcept()}; /* not every processor can trap */
    pose(solver, NULL);
    REFUSED(corral_set_bounds(solver, lower, NULL), CORRAL_ERROR_ARGUMENT, solver, "NaN");
    REFUSED(corral_set_option(solver, "gtol", NAN), CORRAL_ERROR_OPTION, solver, "NaN");
    OK(corral_set_objective_and_gradient(solver, evaluate_wildly, &state));
    CHECK(solve(solver).status == CORRAL_CONVERGED);
    CHECK(corral_get_text(solver, CORRAL_REPORT) != NULL);
    CHECK(fegetexcept() == state.traps);
    fesetenv(FE_DFL_ENV);
}

TEST(traps_do_not_fire_in_setulb) {
    enum { M = 3 };
    double x[N], g[N], f, wa[2 * M * N + 4 * N + 11 * M * M + 8 * M], dsave[29];
    int32_t nbd[N], iwa[3 * N], lsave[4], isave[44];
    char task[60] = "START", csave[60];
    memcpy(x, START, sizeof x);
    for (int i = 0; i < N; i++) nbd[i] = isinf(LOWER[i]) ? (isinf(UPPER[i]) ? 0 : 3) : (isinf(UPPER[i]) ? 1 : 2);
    feclearexcept(FE_ALL_EXCEPT);
    feenableexcept(TRAPS);
    host state = {.rounding = FE_TONEAREST, .traps = fegetexcept()};
    do {
        corral_setulb(N, M, x, LOWER, UPPER, nbd, &f, g, 10, 1e-5, wa, iwa, task, -1, csave, lsave, isave, dsave, 20);
        if (!strncmp(task, "FG", 2)) evaluate_wildly(N, x, &f, g, &state);
    } while (!strncmp(task, "FG", 2) || !strncmp(task, "NEW_X", 5));
    fesetenv(FE_DFL_ENV);
    /* As in the original, the huge finite value shrinks the step until the test on factr ends the run. */
    CHECK(state.calls > 4 && strncmp(task, "CONVERGENCE", 11) == 0 && f == valley_value(x));
}

TEST_EACH_METHOD(exception_flags_are_left_as_they_were) {
    host state = {.rounding = FE_TONEAREST};
    pose(solver, NULL);
    OK(corral_set_objective_and_gradient(solver, evaluate_wildly, &state));
    feclearexcept(FE_ALL_EXCEPT);
    feraiseexcept(FE_DIVBYZERO);
    solve(solver);
    CHECK(fetestexcept(FE_ALL_EXCEPT) == FE_DIVBYZERO);
    feclearexcept(FE_ALL_EXCEPT);
}
