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

/* A caller's matrix. */
typedef struct {
    corral_layout layout;
    const int64_t *starts, *indices;
    const double *values;
} matrix_view;

/* How the callback loop is entered. */
typedef enum { OPEN_SOLVE, OPEN_RESUME, OPEN_QP, OPEN_PROJECTION } opening;

/* The callbacks that a group of functions has. */
typedef struct {
    int has_values, has_jacobian;
} group_view;

/* What the callback loop tells Go, and then what it learns. */
typedef struct {
    opening opening;
    const double *start;
    double *result;
    int has_objective, has_gradient, has_both, has_product, has_hessian;
    group_view minimax, inequalities;

    int request; /* that is open */
    int64_t n;
    double *x, *f, *g, *v, *product;
} loop_view;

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
