/* A restored solve goes on bit for bit, and a damaged or mismatched checkpoint is refused. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "driving.h"

typedef struct checkpoint {
    unsigned char *bytes;
    int64_t size;
} checkpoint;

static checkpoint save(corral_solver *solver) {
    checkpoint saved = {0};
    OK(corral_save(solver, NULL, 0, &saved.size));
    saved.bytes = calloc(saved.size + 1, 1); /* a spare byte, for the test of one that is too long */
    OK(corral_save(solver, saved.bytes, saved.size, &saved.size));
    return saved;
}

static void start_and_step(corral_solver *solver, int steps) {
    int request = CORRAL_DONE;
    pose(solver, NULL);
    OK(corral_start(solver, START));
    while (steps--) {
        OK(corral_step(solver, &request));
        answer(solver, request, NULL);
    }
}

static corral_solver *move_to_new_solver(corral_solver *solver) {
    checkpoint saved = save(solver);
    OK(corral_free(solver));
    OK(corral_create(&solver, N));
    OK(corral_restore(solver, saved.bytes, saved.size));
    free(saved.bytes);
    return solver;
}

static corral_solver *started(const char *gradient) {
    corral_solver *solver = new_solver(N);
    OK(corral_set_text_option(solver, "gradient", gradient));
    OK(corral_set_option(solver, "maxcor", 3));
    start_and_step(solver, 0);
    return solver;
}

TEST_EACH_METHOD(a_solve_may_be_restored_before_and_after_every_answer) {
    const char *kinds[] = {"together", "separate", "differences"};
    for (int kind = 0; kind < 3; kind++) {
        corral_solver *unbroken = started(kinds[kind]), *moving = move_to_new_solver(started(kinds[kind]));
        int request;
        while (CHECK(corral_step(moving, &request) == CORRAL_OK) && request != CORRAL_DONE) {
            moving = move_to_new_solver(moving);
            answer(moving, (int)corral_get_integer(moving, CORRAL_REQUEST), NULL);
            moving = move_to_new_solver(moving);
        }
        CHECK(same(outcome_of(moving), step_to_end(unbroken, NULL)));
        OK(corral_free(moving));
        OK(corral_free(unbroken));
    }
}

static int save_fourth_iterate(corral_solver *solver, void *path) {
    if (corral_get_integer(solver, CORRAL_ITERATIONS) == 4) OK(corral_save_file(solver, path));
    return 0;
}

TEST_EACH_METHOD(a_solve_resumes_in_another_process) {
    pose(solver, NULL);
    OK(corral_set_progress(solver, save_fourth_iterate, "early.checkpoint"));
    outcome unbroken = solve(solver);
    CHECK(unbroken.iterations > 4 && same(unbroken, undisturbed()));
    CHECK(system("./resume early.checkpoint final.checkpoint") == 0);

    corral_solver *reader = new_solver(N);
    OK(corral_restore_file(reader, "final.checkpoint"));
    CHECK(same(outcome_of(reader), unbroken));
    OK(corral_free(reader));
    CHECK(remove("early.checkpoint") == 0 && remove("final.checkpoint") == 0);
}

#define NOT_RESTORED(solver, bytes, size, cause) \
    REFUSED(corral_restore(solver, bytes, size), CORRAL_ERROR_CHECKPOINT, solver, cause)

TEST_EACH_METHOD(damage_is_refused_and_changes_nothing) {
    start_and_step(solver, 7);
    checkpoint saved = save(solver);
    OK(corral_stop(solver));
    start_and_step(solver, 3);
    for (int64_t i = 0; i < saved.size; i += i < 256 ? 1 : 1 + saved.size / 200) {
        saved.bytes[i] ^= 1 << i % 8;
        NOT_RESTORED(solver, saved.bytes, saved.size, "checkpoint");
        saved.bytes[i] ^= 1 << i % 8;
        NOT_RESTORED(solver, saved.bytes, i, "checkpoint");
    }
    NOT_RESTORED(solver, saved.bytes, saved.size - 1, "checkpoint");
    NOT_RESTORED(solver, saved.bytes, saved.size + 1, "checkpoint");
    CHECK(same(step_to_end(solver, NULL), undisturbed()));
    free(saved.bytes);
}

TEST(a_checkpoint_of_another_problem_is_refused) {
    corral_solver *larger = new_solver(N + 1), *looser = new_solver(N);
    start_and_step(solver, 7);
    checkpoint saved = save(solver);
    NOT_RESTORED(larger, saved.bytes, saved.size, "13");
    OK(corral_set_bounds(looser, LOWER, NULL));
    NOT_RESTORED(looser, saved.bytes, saved.size, "bounds");
    OK(corral_free(larger));
    OK(corral_free(looser));
    free(saved.bytes);
}

TEST(a_short_buffer_is_not_written) {
    unsigned char buffer[64] = {0}, zeros[64] = {0};
    int64_t size;
    start_and_step(solver, 7);
    REFUSED(corral_save(solver, buffer, 32, &size), CORRAL_ERROR_ARGUMENT, solver, "32");
    CHECK(memcmp(buffer, zeros, sizeof buffer) == 0);
}

TEST(a_file_that_cannot_be_reached_is_named) {
    start_and_step(solver, 7);
    REFUSED(corral_save_file(solver, "no-folder/run"), CORRAL_ERROR_CHECKPOINT, solver, "no-folder");
    REFUSED(corral_restore_file(solver, "no-folder/run"), CORRAL_ERROR_CHECKPOINT, solver, "no-folder");
}
