/* Runs the cable through the setulb_ of any library, as a Fortran program would. */
#ifndef LEGACY_H
#define LEGACY_H

#include <stdbool.h>
#include <stddef.h>

#include "cable.h"

typedef struct legacy {
    void (*setulb)(int *n, int *m, double *x, double *l, double *u, int *nbd, double *f, double *g, double *factr,
                   double *pgtol, double *wa, int *iwa, char *task, int *iprint, char *csave, int *lsave, int *isave,
                   double *dsave, size_t task_length, size_t csave_length);
    cable problem;
    int m, *nbd, *iwa, lsave[4], isave[44];
    double f, *g, *wa, dsave[29];
    char task[60], csave[60];
    double seconds_inside;
} legacy;

legacy new_legacy(const char *library, int n, int m, contact kind);
void free_legacy(legacy *run);

/* Runs to the next iterate, and returns false if the run ended first. */
bool next_iterate(legacy *run);

#endif
