/* setulb_ with a workspace of more than 2^31 doubles, of which a few iterations touch little. */
#define _GNU_SOURCE
#include <string.h>
#include <sys/mman.h>

#include "host.h"

void setulb_(const int32_t *n, const int32_t *m, double *x, const double *l, const double *u, const int32_t *nbd, double *f,
             double *g, const double *factr, const double *pgtol, double *wa, int32_t *iwa, char *task, const int32_t *iprint,
             char *csave, int32_t *lsave, int32_t *isave, double *dsave);

enum { N = 4000000, ITERATIONS = 4 };
static double x[N], g[N], lower[N], previous[N];
static int32_t nbd[N], iwa[3 * N];

static double evaluate(void) {
    double f = 0;
    for (int i = 0; i < N; i++) {
        double d = x[i] - (i % 5 - 1), weight = 1 + i % 11;
        f += weight * d * d, g[i] = 2 * weight * d;
    }
    return f;
}

static double iterate(int32_t m) {
    const int32_t n = N, silent = -1;
    const double zero = 0;
    size_t pairs = (size_t)m, origin = (2 * pairs + 3) * N + 11 * pairs * pairs, bytes = 8 * (origin + 2 * N + 8 * pairs);
    double *wa = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0), f = 0, dsave[29];
    int32_t lsave[4], isave[44];
    char task[60] = "START", csave[60];
    EXPECT(wa != MAP_FAILED);
    for (int i = 0; i < N; i++) x[i] = previous[i] = 1, nbd[i] = 1;
    for (int done = 0; done < ITERATIONS;) {
        setulb_(&n, &m, x, lower, lower, nbd, &f, g, &zero, &zero, wa, iwa, task, &silent, csave, lsave, isave, dsave);
        if (task[0] == 'F') {
            f = evaluate();
            continue;
        }
        EXPECT(task[0] == 'N' && !memcmp(wa + origin, previous, sizeof previous));
        memcpy(previous, x, sizeof x), done++;
    }
    printf("%zu doubles of workspace: f = %.17g\n", bytes / 8, f);
    EXPECT(munmap(wa, bytes) == 0);
    return f;
}

/* Until the history is full, its size changes no step. With 540 pairs, Y itself begins past 2^31. */
int main(void) {
    double ratio = iterate(540) / iterate(ITERATIONS);
    EXPECT(ratio > 1 - 1e-9 && ratio < 1 + 1e-9); /* the rounding of a sum of N terms */
}
