#include "legacy.h"

#include <time.h>

#include "system.h"

legacy new_legacy(const char *library, int n, int m, contact kind) {
    legacy run = {
        .problem = new_cable(n, kind),
        .m = m,
        .nbd = allocate(n, sizeof(int)),
        .iwa = allocate(3 * (size_t)n, sizeof(int)),
        .g = allocate(n, sizeof(double)),
        .wa = allocate((2 * m + 5) * (size_t)n + 11 * m * m + 8 * m, sizeof(double)),
    };
    load_function(&run.setulb, library, "setulb_");
    for (int i = 0; i < n; i++) run.nbd[i] = kind != FREE;
    memset(run.task, ' ', sizeof run.task);
    memcpy(run.task, "START", 5);
    return run;
}

void free_legacy(legacy *run) {
    free_cable(&run->problem);
    free(run->nbd);
    free(run->iwa);
    free(run->g);
    free(run->wa);
}

static void timed_call(legacy *run) {
    cable *c = &run->problem;
    double no_tolerance = 0;
    int silent = -1;
    struct timespec before, after;
    clock_gettime(CLOCK_MONOTONIC, &before);
    run->setulb(&c->n, &run->m, c->x, c->lower, c->upper, run->nbd, &run->f, run->g, &no_tolerance, &no_tolerance,
                run->wa, run->iwa, run->task, &silent, run->csave, run->lsave, run->isave, run->dsave,
                sizeof run->task, sizeof run->csave);
    clock_gettime(CLOCK_MONOTONIC, &after);
    run->seconds_inside += (after.tv_sec - before.tv_sec) + 1e-9 * (after.tv_nsec - before.tv_nsec);
}

bool next_iterate(legacy *run) {
    for (timed_call(run); strncmp(run->task, "FG", 2) == 0; timed_call(run))
        cable_energy(run->problem.n, run->problem.x, &run->f, run->g, &run->problem);
    return strncmp(run->task, "NEW_X", 5) == 0;
}
