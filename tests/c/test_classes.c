/* Rows, Hessians, minimax and nonlinear inequalities, by callbacks and by corral_step. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "posing.h"

#define TRIAL(p, m, s) {.problem = &p, .method = m, .supplies = s}
static const trial TRIALS[] = {
    TRIAL(HS37, "auto", GRADIENTS), TRIAL(HS37, "auto", DIFFERENCES), TRIAL(HS37, "auto", HESSIANS),
    TRIAL(HS37, "auto", PRODUCTS), TRIAL(HS37, "two-metric", GRADIENTS), TRIAL(HS37, "two-metric", HESSIANS),
    TRIAL(HS37, "gradient-projection", GRADIENTS), TRIAL(HS37, "least-distance", GRADIENTS),

    TRIAL(CB2, "auto", GRADIENTS), TRIAL(CB2, "auto", DIFFERENCES), TRIAL(CB2, "auto", LAZY_GRADIENTS),
    TRIAL(CB2, "ppp", GRADIENTS), TRIAL(CB2, "ppp-vm", GRADIENTS), TRIAL(CB2, "han", HESSIANS),
    TRIAL(CB2, "barrier", GRADIENTS), TRIAL(CB2, "barrier-vm", GRADIENTS),

    TRIAL(HS43, "auto", GRADIENTS), TRIAL(HS43, "auto", DIFFERENCES), TRIAL(HS43, "pmt", GRADIENTS),
    TRIAL(HS43, "gqp1", GRADIENTS), TRIAL(HS43, "gqp2", GRADIENTS), TRIAL(HS43, "gqp2", HESSIANS),

    TRIAL(CB2_IN_DISC, "auto", GRADIENTS), TRIAL(CB2_IN_DISC, "auto", DIFFERENCES), TRIAL(CB2_IN_DISC, "gqp2", HESSIANS),
};

static void for_each_trial(bool (*holds)(corral_solver *, trial *)) {
    for (size_t k = 0; k < sizeof TRIALS / sizeof *TRIALS; k++) {
        trial t = TRIALS[k];
        corral_solver *solver = solver_for(&t);
        if (!CHECK(holds(solver, &t))) printf("  trial %zu (%s): %s\n", k, t.method, corral_get_text(solver, CORRAL_MESSAGE));
        OK(corral_free(solver));
    }
}

static bool same_array(corral_solver *a, corral_solver *b, corral_array which) {
    int64_t length = corral_get_length(a, which);
    return length >= 0 && length == corral_get_length(b, which) &&
           memcmp(corral_get_array(a, which), corral_get_array(b, which), (size_t)length * sizeof(double)) == 0;
}

/* Whether a solve by callbacks ends just as this one did, bit for bit. */
static bool ends_as_with_callbacks(corral_solver *solver, trial *t) {
    corral_solver *other = solver_for(t);
    solve_trial(other, t);
    bool same = true;
    for (corral_array which = CORRAL_X; which <= CORRAL_Z; which++) same &= same_array(solver, other, which);
    for (corral_integer which = CORRAL_STATUS; which <= CORRAL_C_EVALUATIONS; which++)
        same &= corral_get_integer(solver, which) == corral_get_integer(other, which);
    OK(corral_free(other));
    return same;
}

static bool reaches_the_optimum(corral_solver *solver, trial *t) {
    return solve_trial(solver, t) == CORRAL_CONVERGED &&
           is_solution(t->problem, corral_get_array(solver, CORRAL_X), corral_get_real(solver, CORRAL_VALUE)) &&
           (corral_get_integer(solver, CORRAL_HESSIANS) > 0) == (t->supplies == HESSIANS || t->supplies == PRODUCTS) &&
           (t->infeasible_values == 0 || t->supplies == DIFFERENCES) && (t->skipped_rows == 0 || t->supplies == LAZY_GRADIENTS);
}

TEST(every_class_reaches_its_published_optimum_from_inside) { for_each_trial(reaches_the_optimum); }

static bool steps_alike(corral_solver *solver, trial *t) {
    int request;
    OK(corral_start(solver, t->problem->start));
    while (CHECK(corral_step(solver, &request) == CORRAL_OK) && request != CORRAL_DONE) serve(solver, request, t);
    return ends_as_with_callbacks(solver, t);
}

TEST(every_class_takes_the_same_steps_in_a_loop) { for_each_trial(steps_alike); }

/* Frees a solver, and gives a new one that knows only its checkpoint. */
static corral_solver *reborn(corral_solver *old) {
    corral_solver *fresh = new_solver(corral_get_integer(old, CORRAL_VARIABLES));
    int64_t size;
    OK(corral_save(old, NULL, 0, &size));
    void *buffer = malloc((size_t)size);
    OK(corral_save(old, buffer, size, &size));
    OK(corral_free(old));
    OK(corral_restore(fresh, buffer, size));
    free(buffer);
    return fresh;
}

static bool survives_checkpoints(corral_solver *unused, trial *t) {
    (void)unused;
    corral_solver *solver = solver_for(t);
    int request;
    OK(corral_start(solver, t->problem->start));
    while (CHECK(corral_step(solver, &request) == CORRAL_OK) && request != CORRAL_DONE) {
        solver = reborn(solver);
        serve(solver, request, t);
        solver = reborn(solver);
    }
    solver = reborn(solver);
    bool same = ends_as_with_callbacks(solver, t);
    OK(corral_free(solver));
    return same;
}

TEST(every_class_resumes_from_before_and_after_every_answer) { for_each_trial(survives_checkpoints); }

static int restore_in_place(corral_solver *solver, void *data) {
    static char buffer[1 << 20];
    int64_t size;
    (void)data;
    OK(corral_save(solver, buffer, sizeof buffer, &size));
    OK(corral_restore(solver, buffer, size));
    return 0;
}

static bool survives_a_restore_in_a_callback(corral_solver *solver, trial *t) {
    OK(corral_set_progress(solver, restore_in_place, NULL));
    solve_trial(solver, t);
    return ends_as_with_callbacks(solver, t);
}

TEST(the_callback_loop_follows_arrays_that_a_restore_moves) { for_each_trial(survives_a_restore_in_a_callback); }

static bool holds(corral_solver *solver, corral_array which, int length, const double *want) {
    if (corral_get_length(solver, which) != length) return false;
    for (int i = 0; i < length; i++)
        if (!(fabs(corral_get_array(solver, which)[i] - want[i]) <= 1e-3 * fmax(1, want[i]))) return false;
    return true;
}

static corral_solver *solved(const published *problem) {
    trial t = {.problem = problem, .method = "auto"};
    corral_solver *solver = solver_for(&t);
    CHECK(solve_trial(solver, &t) == CORRAL_CONVERGED);
    return solver;
}

TEST(rows_report_multipliers_and_active_sets) {
    corral_solver *s = solved(&HS37);
    CHECK(holds(s, CORRAL_Y, 1, (double[]){144}));
    CHECK(holds(s, CORRAL_ACTIVE_CONSTRAINTS, 1, (double[]){1}));
    CHECK(holds(s, CORRAL_ACTIVE_BOUNDS, 3, (double[]){0, 0, 0}));
    OK(corral_free(s));
}

TEST(inequalities_report_multipliers_and_active_sets) {
    corral_solver *s = solved(&HS43);
    CHECK(holds(s, CORRAL_Y, 3, (double[]){1, 0, 2}));
    CHECK(holds(s, CORRAL_C, 3, (double[]){0, -1, 0}));
    CHECK(holds(s, CORRAL_ACTIVE_CONSTRAINTS, 3, (double[]){1, 0, 1}));
    OK(corral_free(s));
}

TEST(minimax_reports_weights_that_cancel_the_active_gradients) {
    corral_solver *s = solved(&CB2);
    double share = 1 - CB2.solution[0] / 2; /* from the derivatives by x[0] */
    CHECK(holds(s, CORRAL_WEIGHTS, 3, (double[]){share, 1 - share, 0}));
    CHECK(holds(s, CORRAL_ACTIVE_FUNCTIONS, 3, (double[]){1, 1, 0}));
    OK(corral_free(s));
}

TEST(rows_that_cannot_hold_end_every_class_as_infeasible) {
    const published *problems[] = {&HS37, &CB2, &HS43};
    for (int k = 0; k < 3; k++) {
        trial t = {.problem = problems[k], .method = "auto"};
        corral_solver *s = solver_for(&t);
        OK(corral_set_rows(s, 2, CORRAL_COMPRESSED_ROWS, (int64_t[]){0, 2, 4}, (int64_t[]){0, 1, 0, 1}, (double[]){1, 1, 1, 1},
                           (double[]){-INFINITY, 2}, (double[]){1, INFINITY}));
        CHECK(solve_trial(s, &t) == CORRAL_INFEASIBLE);
        CHECK(corral_get_integer(s, CORRAL_EVALUATIONS) == 0);
        const double *y = corral_get_array(s, CORRAL_Y);
        CHECK(y && y[0] > 0 && y[1] < 0);
        OK(corral_free(s));
    }
}

TEST(inequalities_that_cannot_hold_end_at_the_least_violation) {
    trial t = {.problem = &CB2_IN_DISC, .method = "auto"};
    corral_solver *s = solver_for(&t);
    OK(corral_set_bounds(s, (double[]){2, -INFINITY}, NULL));
    CHECK(solve_trial(s, &t) == CORRAL_INFEASIBLE);
    CHECK(holds(s, CORRAL_X, 2, (double[]){2, 0}) && fabs(corral_get_real(s, CORRAL_VIOLATION) - 3) < 1e-6);
    CHECK(corral_get_integer(s, CORRAL_EVALUATIONS) == 0);
    OK(corral_free(s));
}
