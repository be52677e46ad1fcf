/* What the C and Go halves of the library know of each other. Nothing here is exported. */
#ifndef CORRAL_BRIDGE_H
#define CORRAL_BRIDGE_H

#include <stddef.h>

#include "callbacks.h"
#include "corral.h"

enum { MESSAGE_SIZE = 480, TEXT_COUNT = 4 };

/* One call into Go. */
typedef struct {
    uintptr_t solver; /* Go's handle */
    corral_error error;
    char message[MESSAGE_SIZE]; /* set only with an error */
} go_call;

/* A caller's matrix. */
typedef struct {
    corral_layout layout;
    const int64_t *starts, *indices;
    const double *values;
} matrix_view;

/* The arrays of corral_create_qp. */
typedef struct {
    const double *p, *q, *a, *l, *u, *lb, *ub;
} dense_qp;

/* How the callback loop is entered. */
typedef enum { OPEN_SOLVE, OPEN_RESUME, OPEN_QP, OPEN_PROJECTION } loop_mode;

/* What the callback loop tells Go, and then what it learns. */
typedef struct {
    loop_mode mode;
    const double *start;
    double *result;
    callbacks callbacks; /* a copy, since a callback may change the solver's own */

    int request; /* that is open */
    int64_t n;
    double *x, *f, *g, *v, *product;
} loop_view;

/* Calls what the open request asks for, and returns nonzero if the solve should stop. A checkpoint restored
 * by a callback may ask for what has no callback; the next step then reports the missing answer. */
int dispatch_request(corral_solver *solver, const loop_view *v);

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

/* Go cannot call a function pointer. */
int host_allreduce(corral_allreduce_fn allreduce, double *sums, int64_t sum_count, double *maxima, int64_t max_count, uintptr_t data);

/* Zeroed, aligned memory that is refused when there is none. */
void *host_allocate(size_t bytes);
void host_free(void *memory);

/* Asks for huge pages under a long array, which is quicker both to touch first and to stream. */
void host_prefer_huge_pages(void *memory, size_t bytes);

/* Writes to standard output, after anything that the host has yet to flush there. */
void host_print(const char *text, size_t length);

#endif
