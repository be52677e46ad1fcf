/* Quartic wells of many depths, coupled through their mean, with many ending on each bound. */
#ifndef WELLS_H
#define WELLS_H

#include <corral_mpi.h>

/* A rank's part of the problem. */
typedef struct {
    MPI_Comm comm;
    int64_t total, first, n;
    double *x;
} wells;

/* Makes this rank's share of the variables, with x at 0. Of more than two ranks, the second has none
 * if uneven is set. */
wells share_wells(MPI_Comm comm, int64_t total, int uneven);

/* Sets the bounds, the objective and the method. */
corral_error pose_wells(corral_solver *solver, wells *w, const char *method);

/* Solves the whole problem on this rank alone, and returns the largest difference from the parts. */
double distance_to_serial(const wells *w, const char *method, double gtol);

#endif
