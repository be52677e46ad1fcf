/* Corral over MPI: problems with bounds whose variables are spread over the ranks of a communicator.
 *
 * The library does not link MPI. These few lines are compiled into the program, with its own MPI.
 */
#ifndef CORRAL_MPI_H
#define CORRAL_MPI_H

#include <mpi.h>
#include <stdint.h>

#include "corral.h"

/* A corral_allreduce_fn whose data is the Fortran handle of a communicator, which fits in a pointer
 * and so needs no storage. Sums and maxima travel at the same time. */
static inline int corral_mpi_allreduce(double *sums, int64_t sum_count, double *maxima, int64_t max_count, void *data) {
    MPI_Comm comm = MPI_Comm_f2c((MPI_Fint)(intptr_t)data);
    MPI_Request requests[2] = {MPI_REQUEST_NULL, MPI_REQUEST_NULL};
    MPI_Status statuses[2];
    int error = MPI_SUCCESS, waited;
    if (sum_count > 0) error = MPI_Iallreduce(MPI_IN_PLACE, sums, (int)sum_count, MPI_DOUBLE, MPI_SUM, comm, &requests[0]);
    if (max_count > 0 && error == MPI_SUCCESS)
        error = MPI_Iallreduce(MPI_IN_PLACE, maxima, (int)max_count, MPI_DOUBLE, MPI_MAX, comm, &requests[1]);
    waited = MPI_Waitall(2, requests, statuses);
    return error != MPI_SUCCESS ? error : waited;
}

/* corral_create_distributed on a communicator, which must outlive the solver. The call is collective:
 * if it fails on one rank it fails on all, and corral_last_error gives the cause on that rank. */
static inline corral_error corral_create_mpi(corral_solver **solver, int64_t n, MPI_Comm comm) {
    corral_error error = corral_create_distributed(solver, n, corral_mpi_allreduce, (void *)(intptr_t)MPI_Comm_c2f(comm));
    int worst = (int)error;
    if (MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_INT, MPI_MAX, comm) != MPI_SUCCESS) worst = CORRAL_ERROR_ARGUMENT;
    if (error != CORRAL_OK || worst == CORRAL_OK) return error;
    corral_free(*solver);
    *solver = NULL;
    return (corral_error)worst;
}

#endif
