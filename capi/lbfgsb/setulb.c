/* liblbfgsb.so.0: the two symbols that programs written for L-BFGS-B link against. */
#define _POSIX_C_SOURCE 200809L
#include <string.h>
#include <time.h>

#include "corral.h"

enum { MAX_TRIALS = 20 };

/* Fortran passes the lengths of task and csave after dsave, and C callers pass something else there
 * or nothing, so they are not declared. */
void setulb_(const int32_t *n, const int32_t *m, double *x, const double *l, const double *u, const int32_t *nbd,
             double *f, double *g, const double *factr, const double *pgtol, double *wa, int32_t *iwa, char *task,
             const int32_t *iprint, char *csave, int32_t *lsave, int32_t *isave, double *dsave) {
    const char *missing = !n ? "N" : !m ? "M" : !factr ? "FACTR" : !pgtol ? "PGTOL" : !iprint ? "IPRINT" : NULL;
    if (!missing) {
        corral_setulb(*n, *m, x, l, u, nbd, f, g, *factr, *pgtol, wa, iwa, task, *iprint, csave, lsave, isave, dsave,
                      MAX_TRIALS);
    } else if (task) {
        static const char words[] = "ERROR: NULL POINTER FOR ";
        memset(task, ' ', 60);
        memcpy(task, words, sizeof words - 1);
        memcpy(task + sizeof words - 1, missing, strlen(missing));
    }
}

/* The processor time of the process, in seconds. */
void timer_(double *seconds) {
    struct timespec now;
    if (seconds && clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now) == 0)
        *seconds = (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
