#include "valley.h"

#include <math.h>

#define INF INFINITY
const double LOWER[N] = {-INF, 0.1, -INF, -1, 0.3, -INF, -2, 0.7, -INF, -3, -0.1, -INF};
const double UPPER[N] = {INF, INF, 0.2, 1, 0.3, INF, 2, INF, -0.9, 3, 0.1, INF};
const double START[N] = {3, -2, 1, 0.5, 0, -3, 2, 4, -1, 0, 7, 1};

static double offset(const double *x, int i) { return x[i] - (i % 5 - 2) * 0.5; }

double valley_value(const double *x) {
    double f = 0;
    for (int i = 0; i < N; i++) {
        double d = offset(x, i), link = i ? x[i] - x[i - 1] : 0;
        f += (1 + i) * d * d + d * d * d * d + 3 * link * link;
    }
    return f;
}

void valley_gradient(const double *x, double *g) {
    for (int i = 0; i < N; i++) {
        double d = offset(x, i), link = i ? x[i] - x[i - 1] : 0;
        g[i] = 2 * (1 + i) * d + 4 * d * d * d + 6 * link;
        if (i) g[i - 1] -= 6 * link;
    }
}

double valley_residual(const double *x) {
    double g[N], largest = 0;
    valley_gradient(x, g);
    for (int i = 0; i < N; i++) {
        if (isnan(x[i])) return INF;
        largest = fmax(largest, fabs(x[i] - fmin(fmax(x[i] - g[i], LOWER[i]), UPPER[i])));
    }
    return largest;
}

static int count_outside(const double *x) {
    int count = 0;
    for (int i = 0; i < N; i++) count += !(LOWER[i] <= x[i] && x[i] <= UPPER[i]);
    return count;
}

int valley_f(int64_t n, const double *x, double *f, void *data) {
    tally *seen = data;
    if (n != N) return 1;
    *f = valley_value(x);
    if (seen) {
        seen->least = seen->values++ ? fmin(seen->least, *f) : *f;
        seen->outside += count_outside(x);
    }
    return 0;
}

int valley_g(int64_t n, const double *x, double *g, void *data) {
    tally *seen = data;
    if (n != N) return 1;
    valley_gradient(x, g);
    if (seen) {
        seen->gradients++;
        seen->outside += count_outside(x);
    }
    return 0;
}

int valley_fg(int64_t n, const double *x, double *f, double *g, void *data) {
    return valley_f(n, x, f, data) || valley_g(n, x, g, data);
}
