#include "wells.h"

#include <math.h>
#include <stdlib.h>

wells share_wells(MPI_Comm comm, int64_t total, int uneven) {
    int rank, size;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &size);
    int64_t first = total * rank / size, last = total * (rank + 1) / size;
    if (uneven && size > 2 && rank == 0) last = total * 2 / size;
    if (uneven && size > 2 && rank == 1) first = last;
    return (wells){comm, total, first, last - first, last > first ? calloc(last - first, sizeof(double)) : NULL};
}

static int energy(int64_t n, const double *x, double *f, double *g, void *data) {
    const wells *w = data;
    long double value = 0, total = 0; /* so that the slices change f by no more than its rounding */
    for (int64_t j = 0; j < n; j++) {
        double depth = 1 + (w->first + j) % 31, d = x[j] - ((w->first + j) % 41 - 18) / 10.0;
        value += depth * (d * d / 2 + d * d * d * d / 4);
        total += x[j];
        g[j] = depth * (d + d * d * d);
    }
    double sums[2] = {value, total};
    MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, w->comm);
    for (int64_t j = 0; j < n; j++) g[j] += sums[1] / w->total;
    *f = sums[0] + sums[1] * sums[1] / (2 * w->total);
    return 0;
}

corral_error pose_wells(corral_solver *solver, wells *w, const char *method) {
    double *sides = malloc((2 * w->n + 1) * sizeof *sides);
    for (int64_t j = 0; j < w->n; j++) sides[j] = -1, sides[w->n + j] = 1;
    corral_error error = corral_set_bounds(solver, sides, sides + w->n);
    free(sides);
    if (!error) error = corral_set_text_option(solver, "method", method);
    return error ? error : corral_set_objective_and_gradient(solver, energy, w);
}

double distance_to_serial(const wells *w, const char *method, double gtol) {
    wells whole = share_wells(MPI_COMM_SELF, w->total, 0);
    corral_solver *solver;
    int failed = corral_create(&solver, whole.n) || pose_wells(solver, &whole, method) ||
                 corral_set_option(solver, "gtol", gtol) || corral_solve(solver, whole.x);
    double distance = failed ? INFINITY : 0;
    for (int64_t j = 0; j < w->n; j++) distance = fmax(distance, fabs(w->x[j] - whole.x[w->first + j]));
    MPI_Allreduce(MPI_IN_PLACE, &distance, 1, MPI_DOUBLE, MPI_MAX, w->comm);
    corral_free(solver);
    free(whole.x);
    return distance;
}
