/* Solvers work side by side, and one solver may move between threads. */
#include <pthread.h>
#include <string.h>

#include "driving.h"

static void run_in_threads(int count, void *(*work)(void *), void *data) {
    pthread_t threads[count];
    for (int i = 0; i < count; i++) CHECK(pthread_create(&threads[i], NULL, work, data) == 0);
    for (int i = 0; i < count; i++) pthread_join(threads[i], NULL);
}

static void *solve_many(void *expected) {
    for (int i = 0; i < 25; i++) CHECK(same(undisturbed(), *(outcome *)expected));
    return NULL;
}

TEST_EACH_METHOD(solves_in_parallel_give_the_same_bits) {
    outcome expected = undisturbed();
    run_in_threads(8, solve_many, &expected);
}

static void *take_one_step(void *solver) {
    int request = CORRAL_DONE;
    OK(corral_step(solver, &request));
    answer(solver, request, NULL);
    return NULL;
}

TEST_EACH_METHOD(each_step_may_come_from_a_new_thread) {
    pose(solver, NULL);
    OK(corral_start(solver, START));
    for (int steps = 0; steps < 10; steps++) run_in_threads(1, take_one_step, solver);
    CHECK(same(step_to_end(solver, NULL), undisturbed()));
}

static void *fail_to_create(void *unused) {
    corral_solver *solver;
    REFUSED(corral_create(&solver, -222), CORRAL_ERROR_ARGUMENT, NULL, "-222");
    return unused;
}

TEST(each_thread_has_its_own_last_error) {
    corral_solver *other;
    REFUSED(corral_create(&other, -111), CORRAL_ERROR_ARGUMENT, NULL, "-111");
    run_in_threads(1, fail_to_create, NULL);
    CHECK(strstr(corral_last_error(NULL), "-111") != NULL);
}

static void *keep_restarting(void *solver) {
    for (int i = 0; i < 2000; i++) {
        corral_error error = corral_start(solver, START);
        CHECK(error == CORRAL_OK || error == CORRAL_ERROR_HANDLE);
    }
    return NULL;
}

TEST(calls_that_collide_on_one_solver_do_no_harm) {
    pose(solver, NULL);
    run_in_threads(4, keep_restarting, solver);
    CHECK(same(step_to_end(solver, NULL), undisturbed()));
}
