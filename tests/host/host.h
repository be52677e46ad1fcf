/* What the host programs share. Each is a process of its own, since each changes the process. */
#ifndef HOST_H
#define HOST_H

#include <corral.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#ifdef __cplusplus
extern "C" {
#endif

#define EXPECT(claim) ((claim) ? (void)0 : (fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #claim), _exit(1)))

typedef enum kind { BOUNDS, ROWS, QP, PROJECTION, MINIMAX, INEQUALITIES, SETULB, KINDS } kind;
enum { SMALL = 6 };

typedef struct outcome {
    corral_error error;
    bool converged;
    uint64_t bits; /* a hash of x */
} outcome;

/* States a problem of any kind but SETULB, and solves it. */
corral_error pose(corral_solver *solver, kind which);
outcome finish(corral_solver *solver, kind which);

/* Creates, solves and frees. */
outcome solve(kind which, int64_t n);

/* Whether a small solve converges, to the same bits as an earlier one. */
bool repeats(kind which, outcome earlier);
void solve_each(outcome outcomes[KINDS]);

/* The second count if the variable CORRAL_SOAK is set, and otherwise the first. */
long repeat_count(long brief, long soak);

/* A line of /proc/self/status, such as "VmRSS:", in kilobytes. */
long kilobytes(const char *label);

/* Runs work in a child, which is ended if it hangs, and reports whether it succeeded. */
bool in_child(void (*work)(void));

#ifdef __cplusplus
}
#endif

#endif
