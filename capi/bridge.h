/* What the C and Go halves of the library know of each other. Nothing here is exported. */
#ifndef CORRAL_BRIDGE_H
#define CORRAL_BRIDGE_H

#include <stddef.h>

#include "corral.h"

enum { MESSAGE_SIZE = 480, TEXT_COUNT = 4 };

/* One call into Go. */
typedef struct {
    uintptr_t solver; /* Go's handle */
    corral_error error;
    char message[MESSAGE_SIZE]; /* set only with an error */
} go_call;

/* The arguments of corral_setulb. */
typedef struct {
    int64_t n, m;
    double *x, *f, *g, *wa, *dsave;
    const double *l, *u;
    const int32_t *nbd;
    double factr, pgtol;
    int32_t *iwa, *lsave, *isave;
    char *task, *csave;
    int32_t iprint, maxls;
    const char *method;
} setulb_call;

/* Zeroed, aligned memory that is refused when there is none. */
void *host_allocate(size_t bytes);
void host_free(void *memory);

/* Asks for huge pages under a long array, which streams about a third faster on them. */
void host_prefer_huge_pages(void *memory, size_t bytes);

/* Writes to standard output, after anything that the host has yet to flush there. */
void host_print(const char *text, size_t length);

#endif
