/* A panic in Go reaches the host as an error code. */
#include <string.h>

#include "host.h"

static outcome expected[KINDS];

/* An array at an offset from null passes every check, and faults in Go. */
static void survive_a_panic(void) {
    corral_solver *solver;
    EXPECT(!corral_create(&solver, SMALL) && !pose(solver, BOUNDS));
    EXPECT(corral_start(solver, (const double *)sizeof(double)) == CORRAL_ERROR_INTERNAL);
    EXPECT(strstr(corral_last_error(solver), "internal error"));
    EXPECT(finish(solver, BOUNDS).bits == expected[BOUNDS].bits && !corral_free(solver));
}

int main(void) {
    solve_each(expected);
    survive_a_panic();
    EXPECT(in_child(survive_a_panic));
}
