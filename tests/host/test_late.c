/* The library is opened once traps and flush-to-zero are on. Its own threads must not inherit them. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fenv.h>
#include <float.h>
#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

#include "host.h"

enum { N = 300000, TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW | FE_UNDERFLOW };

static bool flushes(void) {
    volatile double least = DBL_MIN;
    int traps = fedisableexcept(TRAPS);
    least /= 2;
    bool flushed = least == 0;
    feclearexcept(FE_ALL_EXCEPT), feenableexcept(traps);
    return flushed;
}

/* The products of these slopes overflow and underflow, on whichever thread forms them. */
static int extreme(int64_t n, const double *x, double *f, double *g, void *calls) {
    *f = -++*(int *)calls, (void)x;
    for (int64_t i = 0; i < n; i++) g[i] = i % 2 ? 1e-200 : 1e200;
    return *(int *)calls > 20;
}

int main(void) {
#if defined(__x86_64__)
    _mm_setcsr(_mm_getcsr() | 0x8040); /* flush to zero, and read subnormals as zero */
#endif
    feenableexcept(TRAPS);
    int traps = fegetexcept(), calls = 0;
    bool flushing = flushes();
    void *library = dlopen("../lib/libcorral.so.0", RTLD_NOW);
    EXPECT(library && fegetexcept() == traps && flushes() == flushing);
    __typeof__(&corral_minimize) minimize;
    *(void **)&minimize = dlsym(library, "corral_minimize");
    static double x[N];
    EXPECT(minimize(N, x, NULL, NULL, extreme, &calls, NULL, NULL) == CORRAL_OK && calls > 0);
    /* With subnormals read as zero, these bounds would seem to meet. */
    const double lower = 2e-310, upper = 1e-310;
    EXPECT(minimize(1, x, &lower, &upper, extreme, &calls, NULL, NULL) == CORRAL_ERROR_ARGUMENT);
    EXPECT(fegetexcept() == traps && flushes() == flushing);
}
