/* Each limit in docs/limits.md is refused before any array is read: those given here are far too short. */
#include <string.h>

#include "host.h"

#define REFUSED(call, code, words) EXPECT((call) == CORRAL_ERROR_##code && strstr(corral_last_error(NULL), words))

static const int64_t MOST = INT64_C(1) << 40, ORDER = INT32_MAX - 1;
static const double ONE[1] = {1};

static void matrices(corral_solver *s) {
    const int64_t first[] = {0}, too_many[] = {0, MOST + 1}, too_tall[] = {ORDER, 1};
    REFUSED(corral_set_rows(s, MOST + 1, CORRAL_DENSE_ROWS, NULL, NULL, ONE, NULL, NULL), ARGUMENT, "limit");
    REFUSED(corral_set_rows(s, ORDER + 1, CORRAL_COMPRESSED_ROWS, first, first, ONE, NULL, NULL), ARGUMENT, "2147483646");
    REFUSED(corral_set_rows(s, ORDER, CORRAL_DENSE_ROWS, NULL, NULL, ONE, NULL, NULL), ARGUMENT, "with the variables");
    REFUSED(corral_set_rows(s, 1, CORRAL_COMPRESSED_ROWS, too_many, first, ONE, NULL, NULL), ARGUMENT, "entries");
    EXPECT(!corral_set_minimax(s, 2));
    REFUSED(corral_set_maps(s, too_tall, CORRAL_DENSE_ROWS, NULL, NULL, ONE), ARGUMENT, "2147483646");
}

static void functions(corral_solver *s) {
    REFUSED(corral_set_minimax(s, MOST + 1), ARGUMENT, "limit");
    REFUSED(corral_set_minimax(s, MOST), MEMORY, "the functions");
    REFUSED(corral_set_inequalities(s, MOST + 1, NULL, ONE), ARGUMENT, "limit");
    REFUSED(corral_set_inequalities(s, MOST, NULL, NULL), MEMORY, "the functions");
}

/* The Jacobian would take 8 TB. A pattern may yet follow the setter, so the start refuses it. */
static void dense_jacobian(void) {
    enum { SIZE = 1000000 };
    static double x0[SIZE];
    corral_solver *s;
    EXPECT(!corral_create(&s, SIZE) && !corral_set_minimax(s, SIZE));
    REFUSED(corral_start(s, x0), MEMORY, "Jacobian");
    EXPECT(!corral_free(s));
}

static void workspace(void) {
    double reals[29] = {0};
    int32_t integers[44] = {0};
    char task[60] = "START", csave[60];
    corral_setulb(INT32_MAX, 1 << 16, reals, reals, reals, integers, reals, reals, 0, 0, reals, integers, task, -1, csave,
                  integers, integers, reals, 20);
    EXPECT(!strncmp(task, "ERROR: N*M OVERFLOWS", 20));
}

int main(void) {
    corral_solver *s;
    REFUSED(corral_create(&s, MOST + 1), ARGUMENT, "limit");
    EXPECT(!corral_create(&s, 1));
    REFUSED(corral_set_option(s, "maxcor", 10001), OPTION, "10000");
    REFUSED(corral_set_option(s, "maxls", 10001), OPTION, "10000");
    REFUSED(corral_restore(s, ONE, (INT64_C(1) << 46) + 1), ARGUMENT, "size");
    matrices(s);
    functions(s);
    dense_jacobian();
    workspace();
}
