/* A handle that is null, freed or invented is detected, and never followed. */
#include <math.h>
#include <string.h>

#include "driving.h"

#define NO_HANDLE(call) REFUSED(call, CORRAL_ERROR_HANDLE, bad, "solver")

static void check_every_call_refuses(corral_solver *bad) {
    double x[N] = {0};
    int request;
    int64_t size;
    NO_HANDLE(corral_set_bounds(bad, LOWER, UPPER));
    NO_HANDLE(corral_set_option(bad, "gtol", 1));
    NO_HANDLE(corral_set_text_option(bad, "method", "auto"));
    NO_HANDLE(corral_set_objective(bad, valley_f, NULL));
    NO_HANDLE(corral_set_gradient(bad, valley_g, NULL));
    NO_HANDLE(corral_set_objective_and_gradient(bad, valley_fg, NULL));
    NO_HANDLE(corral_set_progress(bad, NULL, NULL));
    NO_HANDLE(corral_solve(bad, x));
    NO_HANDLE(corral_resume(bad, x));
    NO_HANDLE(corral_start(bad, x));
    NO_HANDLE(corral_step(bad, &request));
    NO_HANDLE(corral_stop(bad));
    NO_HANDLE(corral_save(bad, NULL, 0, &size));
    NO_HANDLE(corral_restore(bad, x, sizeof x));
    NO_HANDLE(corral_save_file(bad, "unwritten.checkpoint"));
    NO_HANDLE(corral_restore_file(bad, "unwritten.checkpoint"));
    CHECK(isnan(corral_get_real(bad, CORRAL_VALUE)));
    CHECK(corral_get_integer(bad, CORRAL_VARIABLES) == -1 && corral_get_length(bad, CORRAL_X) == -1);
    CHECK(corral_get_array(bad, CORRAL_X) == NULL && corral_get_text(bad, CORRAL_METHOD) == NULL);
}

TEST(a_null_handle) {
    check_every_call_refuses(NULL);
    OK(corral_free(NULL));
}

TEST(an_invented_handle) {
    double not_a_solver[8] = {0};
    check_every_call_refuses((corral_solver *)not_a_solver);
    check_every_call_refuses((corral_solver *)UINTPTR_MAX);
}

TEST(a_freed_handle_stays_stale_when_others_are_made) {
    enum { COUNT = 300 };
    corral_solver *bad = new_solver(N), *others[COUNT];
    OK(corral_free(bad));
    NO_HANDLE(corral_free(bad));
    for (int i = 0; i < COUNT; i++) others[i] = new_solver(1 + i);
    check_every_call_refuses(bad);
    NO_HANDLE(corral_free(bad));
    for (int i = 0; i < COUNT; i++) {
        CHECK(corral_get_integer(others[i], CORRAL_VARIABLES) == 1 + i);
        OK(corral_free(others[i]));
    }
}

TEST(each_handle_has_its_own_last_error) {
    corral_solver *other = new_solver(N);
    CHECK(corral_last_error(solver) != NULL);
    REFUSED(corral_set_option(solver, "first", 1), CORRAL_ERROR_OPTION, solver, "first");
    REFUSED(corral_set_option(other, "second", 1), CORRAL_ERROR_OPTION, other, "second");
    OK(corral_set_option(solver, "gtol", 1));
    CHECK(strstr(corral_last_error(solver), "first") != NULL);
    OK(corral_free(other));
}

static int free_own_solver(corral_solver *solver, void *data) {
    *(corral_error *)data = corral_free(solver);
    return 0;
}

TEST(a_callback_that_frees_its_solver_ends_the_solve) {
    double x[N] = {0};
    corral_error freed = CORRAL_ERROR_INTERNAL;
    corral_solver *bad = new_solver(N);
    pose(bad, NULL);
    OK(corral_set_progress(bad, free_own_solver, &freed));
    NO_HANDLE(corral_solve(bad, x));
    OK(freed);
}
