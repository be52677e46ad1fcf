/* The benches' problem: a loaded cable above a floor. It is cheap to evaluate and slow to converge. */
#ifndef CABLE_H
#define CABLE_H

#include <stdint.h>

typedef enum contact { FREE, CONTIGUOUS, SCATTERED, CONTACTS } contact;
extern const char *const contact_names[CONTACTS];

typedef struct cable {
    int n;
    double *x, *lower, *upper, *load;
} cable;

cable new_cable(int n, contact kind);
void free_cable(cable *c);

/* The cable's energy, as a corral_objective_and_gradient_fn whose data is the cable. */
int cable_energy(int64_t n, const double *x, double *f, double *g, void *data);

#endif
