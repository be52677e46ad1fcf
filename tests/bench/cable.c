#include "cable.h"

#include <math.h>
#include <stdlib.h>

#include "system.h"

const char *const contact_names[CONTACTS] = {"free", "contiguous", "scattered"};

cable new_cable(int n, contact kind) {
    double *block = allocate(4 * (size_t)n, sizeof *block);
    cable c = {n, block, block + n, block + 2 * (size_t)n, block + 3 * (size_t)n};
    srand48(7);
    for (int i = 0; i < n; i++) {
        /* A slow wave presses long stretches on the floor; heavy weights at random pin single points. */
        double wave = sin(6 * M_PI * i / n), weight = drand48() < 0.3 ? -1e3 : 1;
        c.load[i] = (kind == SCATTERED ? weight : wave) * (0.5 + drand48());
        c.lower[i] = kind == FREE ? -INFINITY : 0;
        c.upper[i] = INFINITY;
    }
    return c;
}

void free_cable(cable *c) { free(c->x); }

int cable_energy(int64_t n, const double *x, double *f, double *g, void *data) {
    const double *load = ((cable *)data)->load;
    double sum = 0;
    for (int64_t i = 0; i < n; i++) {
        double tension = 2 * x[i] - (i > 0 ? x[i - 1] : 0) - (i + 1 < n ? x[i + 1] : 0);
        g[i] = tension - load[i];
        sum += x[i] * (tension / 2 - load[i]);
    }
    *f = sum;
    return 0;
}
