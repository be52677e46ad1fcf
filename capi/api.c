/* The calls of corral.h that pass straight to Go. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "_cgo_export.h"
#include "entry.h"

const char *corral_version(void) { return CORRAL_VERSION; }

const char *corral_kernels(void) {
    entry e;
    const char *name = enter_library(&e) ? IN(e.runtime, goKernels)() : "";
    leave(&e);
    return name;
}

int64_t corral_threads(void) {
    entry e;
    int64_t count = enter_library(&e) ? IN(e.runtime, goThreads)() : -1;
    leave(&e);
    return count;
}

static corral_error finish_creating(entry *e, corral_solver **solver) {
    if (!e->call.error && !(*solver = issue_handle(e))) IN(e->runtime, goFree)(&e->call);
    return leave(e);
}

corral_error corral_create(corral_solver **solver, int64_t n) {
    entry e;
    if (solver) *solver = NULL;
    if (enter_library(&e) && given(&e, solver, "solver")) IN(e.runtime, goCreate)(&e.call, n);
    return finish_creating(&e, solver);
}

corral_error corral_create_distributed(corral_solver **solver, int64_t n, corral_allreduce_fn allreduce, void *data) {
    entry e;
    if (solver) *solver = NULL;
    if (enter_library(&e) && given(&e, solver, "solver") && given(&e, allreduce ? solver : NULL, "allreduce"))
        IN(e.runtime, goCreateDistributed)(&e.call, n, allreduce, (uintptr_t)data);
    return finish_creating(&e, solver);
}

corral_error corral_create_qp(corral_solver **solver, int64_t n, int64_t m, const double *P, const double *q,
                              const double *A, const double *l, const double *u, const double *lb, const double *ub) {
    entry e;
    if (solver) *solver = NULL;
    if (enter_library(&e) && given(&e, solver, "solver"))
        IN(e.runtime, goCreateQP)(&e.call, n, m, &(dense_qp){P, q, A, l, u, lb, ub});
    return finish_creating(&e, solver);
}

corral_error corral_free(corral_solver *solver) {
    if (!solver) return CORRAL_OK;
    entry e;
    if (enter(&e, solver)) IN(e.runtime, goFree)(&e.call);
    if (e.slot) { /* even if its runtime was lost in a fork */
        retire_handle(&e);
        e.call.error = CORRAL_OK;
    }
    return leave(&e);
}

corral_error corral_set_bounds(corral_solver *solver, const double *lower, const double *upper) {
    entry e;
    if (enter(&e, solver)) IN(e.runtime, goSetBounds)(&e.call, (double *)lower, (double *)upper);
    return leave(&e);
}

corral_error corral_set_x_scale(corral_solver *solver, const double *x_scale) {
    entry e;
    if (enter(&e, solver)) IN(e.runtime, goSetScale)(&e.call, (double *)x_scale);
    return leave(&e);
}

corral_error corral_set_rows(corral_solver *solver, int64_t m, corral_layout layout, const int64_t *starts,
                             const int64_t *indices, const double *values, const double *lower, const double *upper) {
    entry e;
    if (enter(&e, solver))
        IN(e.runtime, goSetRows)(&e.call, m, &(matrix_view){layout, starts, indices, values}, (double *)lower, (double *)upper);
    return leave(&e);
}

corral_error corral_set_row_bounds(corral_solver *solver, const double *lower, const double *upper) {
    entry e;
    if (enter(&e, solver)) IN(e.runtime, goSetRowBounds)(&e.call, (double *)lower, (double *)upper);
    return leave(&e);
}

corral_error corral_set_quadratic(corral_solver *solver, corral_layout layout, const int64_t *starts,
                                  const int64_t *indices, const double *values) {
    entry e;
    if (enter(&e, solver)) IN(e.runtime, goSetQuadratic)(&e.call, &(matrix_view){layout, starts, indices, values});
    return leave(&e);
}

corral_error corral_update_quadratic(corral_solver *solver, corral_layout layout, const int64_t *starts,
                                     const int64_t *indices, const double *values) {
    entry e;
    if (enter(&e, solver)) IN(e.runtime, goUpdateQuadratic)(&e.call, &(matrix_view){layout, starts, indices, values});
    return leave(&e);
}

corral_error corral_update_rows(corral_solver *solver, corral_layout layout, const int64_t *starts,
                                const int64_t *indices, const double *values) {
    entry e;
    if (enter(&e, solver)) IN(e.runtime, goUpdateRows)(&e.call, &(matrix_view){layout, starts, indices, values});
    return leave(&e);
}

corral_error corral_set_warm_start(corral_solver *solver, const double *x, const double *y, const double *z) {
    entry e;
    if (enter(&e, solver)) IN(e.runtime, goSetWarmStart)(&e.call, (double *)x, (double *)y, (double *)z);
    return leave(&e);
}

corral_error corral_give_hessian(corral_solver *solver, corral_layout layout, const int64_t *starts,
                                 const int64_t *indices, const double *values) {
    entry e;
    if (enter(&e, solver)) IN(e.runtime, goGiveHessian)(&e.call, &(matrix_view){layout, starts, indices, values});
    return leave(&e);
}

corral_error corral_set_minimax(corral_solver *solver, int64_t p) {
    entry e;
    if (enter(&e, solver)) IN(e.runtime, goSetMinimax)(&e.call, p);
    return leave(&e);
}

corral_error corral_set_maps(corral_solver *solver, const int64_t *sizes, corral_layout layout, const int64_t *starts,
                             const int64_t *indices, const double *values) {
    entry e;
    if (enter(&e, solver)) IN(e.runtime, goSetMaps)(&e.call, (int64_t *)sizes, &(matrix_view){layout, starts, indices, values});
    return leave(&e);
}

corral_error corral_set_inequalities(corral_solver *solver, int64_t q, const double *lower, const double *upper) {
    entry e;
    if (enter(&e, solver)) IN(e.runtime, goSetInequalities)(&e.call, q, (double *)lower, (double *)upper);
    return leave(&e);
}

corral_error corral_set_keep_feasible(corral_solver *solver, const double *marks) {
    entry e;
    if (enter(&e, solver)) IN(e.runtime, goSetKeepFeasible)(&e.call, (double *)marks);
    return leave(&e);
}

corral_error corral_set_pattern(corral_solver *solver, corral_derivative which, corral_pattern form, int64_t entries,
                                const int64_t *rows, const int64_t *columns) {
    entry e;
    if (enter(&e, solver)) IN(e.runtime, goSetPattern)(&e.call, which, form, entries, (int64_t *)rows, (int64_t *)columns);
    return leave(&e);
}

corral_error corral_give_hessian_values(corral_solver *solver, const double *values) {
    entry e;
    if (enter(&e, solver)) IN(e.runtime, goGiveHessianValues)(&e.call, (double *)values);
    return leave(&e);
}

corral_error corral_set_linear(corral_solver *solver, const double *q) {
    entry e;
    if (enter(&e, solver)) IN(e.runtime, goSetLinear)(&e.call, (double *)q);
    return leave(&e);
}

corral_error corral_set_option(corral_solver *solver, const char *name, double value) {
    entry e;
    if (enter(&e, solver) && given(&e, name, "name")) IN(e.runtime, goSetOption)(&e.call, (char *)name, value);
    return leave(&e);
}

corral_error corral_set_text_option(corral_solver *solver, const char *name, const char *value) {
    entry e;
    if (enter(&e, solver) && given(&e, name, "name") && given(&e, value, "value"))
        IN(e.runtime, goSetTextOption)(&e.call, (char *)name, (char *)value);
    return leave(&e);
}

corral_error corral_start(corral_solver *solver, const double *x0) {
    entry e;
    if (enter(&e, solver)) IN(e.runtime, goStart)(&e.call, (double *)x0);
    return leave(&e);
}

corral_error corral_start_qp(corral_solver *solver, const double *x0) {
    entry e;
    if (enter(&e, solver)) IN(e.runtime, goStartQP)(&e.call, (double *)x0);
    return leave(&e);
}

corral_error corral_start_projection(corral_solver *solver, const double *point) {
    entry e;
    if (enter(&e, solver) && given(&e, point, "point")) IN(e.runtime, goStartProjection)(&e.call, (double *)point);
    return leave(&e);
}

corral_error corral_run_qp(corral_solver *solver, corral_run how) {
    entry e;
    if (enter(&e, solver)) IN(e.runtime, goRunQP)(&e.call, how);
    return leave(&e);
}

corral_error corral_step(corral_solver *solver, int *request) {
    entry e;
    if (enter(&e, solver) && given(&e, request, "request")) IN(e.runtime, goStep)(&e.call, request);
    return leave(&e);
}

corral_error corral_stop(corral_solver *solver) {
    entry e;
    if (enter(&e, solver)) IN(e.runtime, goStop)(&e.call);
    return leave(&e);
}

corral_error corral_abandon(corral_solver *solver) {
    entry e;
    if (enter(&e, solver)) IN(e.runtime, goAbandon)(&e.call);
    return leave(&e);
}

double corral_get_real(corral_solver *solver, corral_real which) {
    entry e;
    double value = NAN;
    if (enter(&e, solver)) IN(e.runtime, goGetReal)(&e.call, which, &value);
    leave(&e);
    return value;
}

int64_t corral_get_integer(corral_solver *solver, corral_integer which) {
    entry e;
    int64_t value = -1;
    if (enter(&e, solver)) IN(e.runtime, goGetInteger)(&e.call, which, &value);
    leave(&e);
    return value;
}

static double *get_array(corral_solver *solver, corral_array which, int64_t *length) {
    static double empty[1];
    entry e;
    double *array = NULL;
    *length = -1;
    if (enter(&e, solver)) IN(e.runtime, goGetArray)(&e.call, which, &array, length);
    leave(&e);
    return *length == 0 ? empty : array;
}

double *corral_get_array(corral_solver *solver, corral_array which) {
    int64_t length;
    return get_array(solver, which, &length);
}

int64_t corral_get_length(corral_solver *solver, corral_array which) {
    int64_t length;
    get_array(solver, which, &length);
    return length;
}

const char *corral_get_text(corral_solver *solver, corral_text which) {
    entry e;
    char *text = NULL;
    if (enter(&e, solver)) IN(e.runtime, goGetText)(&e.call, which, &text);
    if (text) {
        free(e.slot->texts[which]);
        e.slot->texts[which] = text;
    }
    leave(&e);
    return text;
}

corral_error corral_save(corral_solver *solver, void *buffer, int64_t capacity, int64_t *size) {
    entry e;
    if (enter(&e, solver) && given(&e, size, "size")) IN(e.runtime, goSave)(&e.call, buffer, capacity, size);
    return leave(&e);
}

corral_error corral_restore(corral_solver *solver, const void *buffer, int64_t size) {
    entry e;
    if (enter(&e, solver) && given(&e, buffer, "buffer")) IN(e.runtime, goRestore)(&e.call, (void *)buffer, size);
    return leave(&e);
}

corral_error corral_save_file(corral_solver *solver, const char *path) {
    entry e;
    if (enter(&e, solver) && given(&e, path, "path")) IN(e.runtime, goSaveFile)(&e.call, (char *)path);
    return leave(&e);
}

corral_error corral_restore_file(corral_solver *solver, const char *path) {
    entry e;
    if (enter(&e, solver) && given(&e, path, "path")) IN(e.runtime, goRestoreFile)(&e.call, (char *)path);
    return leave(&e);
}
