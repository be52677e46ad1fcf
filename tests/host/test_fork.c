/* Forked children solve, whatever their parent was doing. */
#define _GNU_SOURCE
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>

#include "host.h"

static outcome expected[KINDS];
static corral_solver *inherited[SETULB];
static atomic_bool resting;

static void solve_first(void) { solve_each(expected); }

static void solve_again(void) {
    for (kind k = 0; k < KINDS; k++) EXPECT(repeats(k, expected[k]));
}

static void use_inherited(void) {
    for (kind k = 0; k < SETULB; k++) {
        outcome o = finish(inherited[k], k);
        EXPECT(o.converged && o.bits == expected[k].bits && repeats(k, o));
    }
}

static void fork_again(void) {
    use_inherited();
    EXPECT(in_child(use_inherited));
}

/* If the fork caught the other thread inside the library, inherited solvers are refused. */
static void use_inherited_or_be_refused(void) {
    outcome o = finish(inherited[BOUNDS], BOUNDS);
    EXPECT(o.error ? o.error == CORRAL_ERROR_HANDLE && strstr(corral_last_error(NULL), "fork") : o.bits == expected[BOUNDS].bits);
    EXPECT(corral_free(inherited[BOUNDS]) == CORRAL_OK);
    solve_again();
}

static void *keep_solving(void *unused) {
    while (!resting) solve_again();
    return unused;
}

static void brood(const char *when, void (*work)(void)) {
    long count = repeat_count(10, 500), finished = 0;
    for (long i = 0; i < count; i++) {
        finished += in_child(work);
        if (work != solve_first) solve_again(); /* so that forks find the collector in every state */
    }
    printf("%ld of %ld children finished, forked %s\n", finished, count, when);
    EXPECT(finished == count);
}

static void stay_flat(void) {
    long count = repeat_count(2000, 10000);
    for (int i = 0; i < 2000; i++) EXPECT(repeats(i % KINDS, expected[i % KINDS]));
    long before = kilobytes("VmRSS:");
    for (long i = 0; i < count; i++) EXPECT(repeats(i % KINDS, expected[i % KINDS]));
    long after = kilobytes("VmRSS:");
    printf("a child held %ld kB, and %ld kB after %ld more solves\n", before, after, count);
    EXPECT(after - before < 3000);
}

int main(void) {
    brood("before any solve", solve_first);
    solve_first();
    brood("after a solve", solve_again);
    EXPECT(in_child(stay_flat));
    for (kind k = 0; k < SETULB; k++) EXPECT(!corral_create(&inherited[k], SMALL) && !pose(inherited[k], k));
    brood("with solvers to inherit", use_inherited);
    EXPECT(in_child(fork_again));
    pthread_t other;
    EXPECT(pthread_create(&other, NULL, keep_solving, NULL) == 0);
    brood("while another thread solved", use_inherited_or_be_refused);
    resting = true;
    EXPECT(pthread_join(other, NULL) == 0);
    use_inherited();
}
