/* The other process of the checkpoint tests: finishes the solve in one file and saves it to another. */
#include <corral.h>
#include <stdio.h>

#include "valley.h"

int main(int argc, char **argv) {
    corral_solver *solver;
    double x[N];
    if (argc != 3) return 2;
    if (corral_create(&solver, N) || corral_restore_file(solver, argv[1]) ||
        corral_set_objective_and_gradient(solver, valley_fg, NULL) || corral_resume(solver, x) ||
        corral_save_file(solver, argv[2])) {
        puts(corral_last_error(solver));
        return 1;
    }
    return corral_free(solver);
}
