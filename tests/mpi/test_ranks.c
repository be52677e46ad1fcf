/* The C adapter, on any number of ranks. The last rank is the one that goes wrong. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "wells.h"

enum { TOTAL = 3001 };

static int rank, last, failures;

#define CHECK(claim) ((claim) ? 0 : (printf("rank %d, line %d: %s\n", rank, __LINE__, #claim), failures++))

static corral_solver *pose(wells *w, const char *method) {
    corral_solver *solver;
    *w = share_wells(MPI_COMM_WORLD, TOTAL, 1);
    CHECK(corral_create_mpi(&solver, w->n, MPI_COMM_WORLD) == CORRAL_OK);
    CHECK(pose_wells(solver, w, method) == CORRAL_OK);
    CHECK(corral_set_option(solver, "gtol", 1e-11) == CORRAL_OK);
    return solver;
}

static void solve_and_free(corral_solver *solver, wells *w, const char *method) {
    CHECK(corral_solve(solver, w->x) == CORRAL_OK);
    CHECK(corral_get_integer(solver, CORRAL_STATUS) == CORRAL_CONVERGED);
    CHECK(distance_to_serial(w, method, 1e-11) < 1e-8);
    corral_free(solver);
    free(w->x);
}

static void finds_the_serial_solution(const char *method) {
    wells w;
    solve_and_free(pose(&w, method), &w, method);
}

static void creation_fails_on_all(void) {
    corral_solver *solver;
    CHECK(corral_create_mpi(&solver, rank == last ? -1 : 5, MPI_COMM_WORLD) == CORRAL_ERROR_ARGUMENT);
    CHECK(solver == NULL);
}

static void errors_reach_all_and_leave_the_solver_whole(void) {
    wells w;
    corral_solver *solver = pose(&w, "auto");
    if (rank == last) w.x[0] = NAN;
    CHECK(corral_solve(solver, w.x) == CORRAL_ERROR_ARGUMENT);
    CHECK(strstr(corral_last_error(solver), rank == last ? "x0[0]" : "another rank") != NULL);
    if (rank == last) w.x[0] = 0;

    CHECK(corral_solve(solver, rank == last ? NULL : w.x) == CORRAL_ERROR_ARGUMENT);
    CHECK(corral_start(solver, rank == last ? NULL : w.x) == CORRAL_ERROR_ARGUMENT);
    for (int finished = 0; finished < 2; finished++) {
        CHECK(rank == last ? corral_abandon(solver) == CORRAL_OK : corral_solve(solver, w.x) == CORRAL_ERROR_ARGUMENT);
        CHECK(corral_solve(solver, w.x) == CORRAL_OK);
    }
    solve_and_free(solver, &w, "auto");
}

static int stop_on_the_last_rank(corral_solver *solver, void *data) {
    (void)data;
    return rank == last && corral_get_integer(solver, CORRAL_ITERATIONS) == 3;
}

static void one_rank_stops_all(void) {
    wells w;
    corral_solver *solver = pose(&w, "auto");
    corral_set_progress(solver, stop_on_the_last_rank, NULL);
    CHECK(corral_solve(solver, w.x) == CORRAL_OK);
    CHECK(corral_get_integer(solver, CORRAL_STATUS) == CORRAL_STOPPED);
    CHECK(corral_get_integer(solver, CORRAL_ITERATIONS) == 3);
    corral_free(solver);
    free(w.x);
}

typedef struct {
    char bytes[1 << 22];
    int64_t size;
} checkpoint;

static int save_once(corral_solver *solver, void *data) {
    checkpoint *saved = data;
    if (corral_get_integer(solver, CORRAL_ITERATIONS) != 4) return 0;
    return corral_save(solver, saved->bytes, sizeof saved->bytes, &saved->size);
}

static void each_rank_resumes_from_its_own_checkpoint(void) {
    static checkpoint saved;
    wells w, again;
    corral_solver *solver = pose(&w, "auto"), *resumed = pose(&again, "auto");
    corral_set_progress(solver, save_once, &saved);
    CHECK(corral_solve(solver, w.x) == CORRAL_OK);
    CHECK(corral_restore(resumed, saved.bytes, saved.size) == CORRAL_OK);
    CHECK(corral_resume(resumed, again.x) == CORRAL_OK);
    CHECK(w.n == 0 || memcmp(w.x, again.x, w.n * sizeof *w.x) == 0);
    corral_free(solver), corral_free(resumed);
    free(w.x), free(again.x);
}

int main(int argc, char **argv) {
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &last);
    last--;
    finds_the_serial_solution("auto");
    finds_the_serial_solution("astral");
    creation_fails_on_all();
    errors_reach_all_and_leave_the_solver_whole();
    one_rank_stops_all();
    each_rank_resumes_from_its_own_checkpoint();
    MPI_Finalize();
    return failures > 0;
}
