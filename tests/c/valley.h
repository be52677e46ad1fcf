/* The problem that the tests share: a strictly convex chain of N variables, with every kind of bound. */
#ifndef VALLEY_H
#define VALLEY_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { N = 12 };
extern const double LOWER[N], UPPER[N], START[N];

double valley_value(const double *x);
void valley_gradient(const double *x, double *g);

/* The largest entry of the projected gradient, computed without the library. */
double valley_residual(const double *x);

/* What the callbacks saw. Their data is a tally, or null. */
typedef struct tally {
    int values, gradients, outside;
    double least;
} tally;

int valley_f(int64_t n, const double *x, double *f, void *data);
int valley_g(int64_t n, const double *x, double *g, void *data);
int valley_fg(int64_t n, const double *x, double *f, double *g, void *data);

#ifdef __cplusplus
}
#endif

#endif
