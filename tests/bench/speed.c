/* Time inside one solver, on one cable. speed.py runs this for each cell of its tables.
 *
 *     speed SOLVER LIBRARY N M BOUNDS ITERATIONS SECONDS
 *
 * SOLVER is setulb, lbfgspp (which ignores LIBRARY) or a method of Corral's. The run is repeated for
 * SECONDS, and the fastest counts. The output is the seconds of an iteration with a full history
 * (inf if there was none), the same over the whole run, the iterations, and the last f.
 */
#include <corral.h>
#include <math.h>
#include <stdio.h>

#include "legacy.h"
#include "native.h"
#include "speed_trial.h"
#include "system.h"

static void run_legacy(trial *t, const char *library) {
    legacy run = new_legacy(library, t->n, t->m, t->kind);
    while (next_iterate(&run)) {
        t->inside = run.seconds_inside;
        t->f = run.f;
        if (note_iterate(t)) break;
    }
    free_legacy(&run);
}

static int note_progress(corral_solver *solver, void *data) {
    (void)solver;
    pause_clock(data);
    bool stop = note_iterate(data);
    resume_clock(data);
    return stop;
}

static void run_native(trial *t, const char *library, const char *method) {
    t->problem = new_cable(t->n, t->kind);
    native run = new_native(library, method, t->m, &t->problem, untimed_energy, t, note_progress, t);
    resume_clock(t);
    finish_native(run, t->problem.x);
    free_cable(&t->problem);
}

static trial run(trial t, const char *solver, const char *library) {
    if (strcmp(solver, "setulb") == 0) run_legacy(&t, library);
    else if (strcmp(solver, "lbfgspp") == 0) run_lbfgspp(&t);
    else run_native(&t, library, solver);
    if (t.iterations == 0) errx(1, "%s made no iteration", solver);
    return t;
}

static contact named_contact(const char *name) {
    for (contact kind = FREE; kind < CONTACTS; kind++)
        if (strcmp(name, contact_names[kind]) == 0) return kind;
    errx(2, "unknown bounds: %s", name);
}

int main(int argc, char **argv) {
    if (argc != 8) errx(2, "usage: speed SOLVER LIBRARY N M BOUNDS ITERATIONS SECONDS");
    trial t, plan = {.n = atoi(argv[3]), .m = atoi(argv[4]), .most_iterations = atoi(argv[6])};
    if (plan.n < 1 || plan.m < 1 || plan.most_iterations < 1) errx(2, "N, M and ITERATIONS must be positive");
    plan.kind = named_contact(argv[5]);
    /* The first call loads the library and waits for its runtime, which a single long run would count. */
    run((trial){.n = 100, .m = 1, .most_iterations = 1}, argv[1], argv[2]);
    double full = INFINITY, whole = INFINITY, deadline = seconds_now() + atof(argv[7]);
    do {
        t = run(plan, argv[1], argv[2]);
        whole = fmin(whole, t.last / t.iterations);
        if (t.iterations > t.m + 1) full = fmin(full, (t.last - t.filled) / (t.iterations - t.m - 1));
    } while (seconds_now() < deadline);
    printf("%g %g %d %.17g\n", full, whole, t.iterations, t.f);
    return 0;
}
