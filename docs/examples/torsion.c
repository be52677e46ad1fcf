/* Elastic-plastic torsion of a square bar.
 *
 * The stress potential v minimizes the integral of |grad v|^2 / 2 - twist * v over the section,
 * where |v| is at most the distance to the edge. The bar is plastic where that bound is reached.
 *
 *     torsion [SIDE]      solves on a grid of SIDE by SIDE points; the default is 500
 */
#include <corral.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct bar {
    int64_t side;
    double spacing, twist;
} bar;

static int energy(int64_t n, const double *v, double *f, double *g, void *data) {
    const bar *b = data;
    const int64_t side = b->side;
    const double load = b->twist * b->spacing * b->spacing;
    double sum = 0;
    for (int64_t row = 0; row < n; row += side)
        for (int64_t column = 0; column < side; column++) {
            int64_t p = row + column;
            double neighbours = (column > 0 ? v[p - 1] : 0) + (column + 1 < side ? v[p + 1] : 0) +
                                (row > 0 ? v[p - side] : 0) + (row + side < n ? v[p + side] : 0);
            g[p] = 4 * v[p] - neighbours - load;
            sum += v[p] * (g[p] - load) / 2;
        }
    *f = sum;
    return 0;
}

static double distance_to_edge(const bar *b, int64_t p) {
    double x = (p % b->side + 1) * b->spacing, y = (p / b->side + 1) * b->spacing;
    return fmin(fmin(x, 1 - x), fmin(y, 1 - y));
}

static int show_progress(corral_solver *solver, void *data) {
    (void)data;
    long long iteration = corral_get_integer(solver, CORRAL_ITERATIONS);
    if (iteration == 1 || iteration % 100 == 0)
        printf("iteration %5lld   energy %.10f   projected gradient %.1e   %5.1f s\n", iteration,
               corral_get_real(solver, CORRAL_VALUE), corral_get_real(solver, CORRAL_OPTIMALITY),
               corral_get_real(solver, CORRAL_SECONDS));
    return 0;
}

static void draw_section(const bar *b, const double *v, const double *upper) {
    enum { ROWS = 20, COLUMNS = 40 };
    puts("\nThe section, with # where it is plastic:");
    for (int row = 0; row < ROWS; row++) {
        for (int column = 0; column < COLUMNS; column++) {
            int64_t p = b->side * (2 * row + 1) / (2 * ROWS) * b->side + b->side * (2 * column + 1) / (2 * COLUMNS);
            putchar(v[p] == upper[p] ? '#' : '.');
        }
        putchar('\n');
    }
}

static int solve(bar *b, double *v, const double *lower, const double *upper) {
    corral_solver *solver;
    int failed = corral_create(&solver, b->side * b->side) || corral_set_bounds(solver, lower, upper) ||
                 corral_set_objective_and_gradient(solver, energy, b) ||
                 corral_set_progress(solver, show_progress, NULL) ||
                 /* Entries of the gradient shrink with the area of a cell, so the tolerance does too. */
                 corral_set_option(solver, "gtol", 0.01 * b->spacing * b->spacing) || corral_solve(solver, v);
    if (failed) {
        fprintf(stderr, "%s\n", corral_last_error(solver));
    } else {
        fputs(corral_get_text(solver, CORRAL_REPORT), stdout);
        draw_section(b, v, upper);
        failed = corral_get_integer(solver, CORRAL_STATUS) != CORRAL_CONVERGED;
    }
    corral_free(solver);
    return failed;
}

int main(int argc, char **argv) {
    int64_t side = argc > 1 ? atoi(argv[1]) : 500, n = side * side;
    double *v = side > 0 ? calloc(n, 3 * sizeof *v) : NULL;
    if (!v) {
        fputs("usage: torsion [SIDE], for a grid that has a point and fits in memory\n", stderr);
        return 2;
    }
    bar b = {.side = side, .spacing = 1.0 / (side + 1), .twist = 10};
    double *lower = v + n, *upper = lower + n;
    for (int64_t p = 0; p < n; p++) {
        upper[p] = distance_to_edge(&b, p);
        lower[p] = -upper[p];
    }
    printf("Elastic-plastic torsion with %lld variables: Corral %s, %s kernels\n", (long long)n, corral_version(),
           corral_kernels());
    int failed = solve(&b, v, lower, upper);
    free(v);
    return failed;
}
