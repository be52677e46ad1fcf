/* Prints, for a problem spread over the ranks, the memory of the largest rank, the reductions that an
 * iteration makes, and the distance to the serial solution.
 *
 *     measure METHOD N
 */
#define _DEFAULT_SOURCE
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "wells.h"

static double reductions, numbers;

static int count_allreduce(double *sums, int64_t sum_count, double *maxima, int64_t max_count, void *data) {
    reductions++, numbers += sum_count + max_count;
    return corral_mpi_allreduce(sums, sum_count, maxima, max_count, data);
}

static double peak_bytes(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return 1024.0 * usage.ru_maxrss;
}

int main(int argc, char **argv) {
    if (argc != 3) return fputs("usage: measure METHOD N\n", stderr), 2;
    int rank, size;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    corral_threads(); /* waits for the runtime, whose memory is no part of the slice's */
    double before = peak_bytes();
    wells w = share_wells(MPI_COMM_WORLD, atoll(argv[2]), 0);
    corral_solver *solver;
    if (corral_create_distributed(&solver, w.n, count_allreduce, (void *)(intptr_t)MPI_Comm_c2f(w.comm)) ||
        pose_wells(solver, &w, argv[1]) || corral_set_option(solver, "gtol", 1e-9) || corral_solve(solver, w.x)) {
        fprintf(stderr, "%s\n", corral_last_error(solver));
        MPI_Abort(w.comm, 1);
    }
    double bytes = peak_bytes() - before, iterations = corral_get_integer(solver, CORRAL_ITERATIONS);
    MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_DOUBLE, MPI_MAX, w.comm);
    corral_free(solver);
    double distance = distance_to_serial(&w, argv[1], 1e-9);
    if (rank == 0)
        printf("%-6s %d ranks: %6.1f MB a rank, %3.0f bytes a variable; %3.0f iterations of %4.1f reductions and %4.0f "
               "numbers; %.0e from serial\n",
               argv[1], size, bytes / 1e6, bytes / w.n, iterations, reductions / iterations, numbers / iterations, distance);
    MPI_Finalize();
    return 0;
}
