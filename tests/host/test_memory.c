/* A problem that does not fit is refused, and the process goes on. */
#include <string.h>
#include <sys/resource.h>

#include "host.h"

static void allow(long megabytes) {
    struct rlimit limit;
    EXPECT(getrlimit(RLIMIT_AS, &limit) == 0);
    limit.rlim_cur = megabytes ? (rlim_t)(kilobytes("VmSize:") + 1024 * megabytes) * 1024 : limit.rlim_max;
    EXPECT(setrlimit(RLIMIT_AS, &limit) == 0);
}

/* As the allowance grows, the allocation that fails moves from the first call into the solve. */
static void squeeze(kind which, outcome expected) {
    int refusals = 0;
    for (long megabytes = 16;; megabytes += megabytes / 4, refusals++) {
        allow(megabytes);
        outcome o = solve(which, which >= MINIMAX ? 1500 : 200000);
        EXPECT(repeats(which, expected));
        allow(0);
        if (o.error == CORRAL_OK) break;
        EXPECT(o.error == CORRAL_ERROR_MEMORY && megabytes < 4000);
    }
    printf("kind %d was refused %d times\n", which, refusals);
    EXPECT(refusals > 0 && strstr(corral_last_error(NULL), "out of memory"));
}

static outcome expected[KINDS];
static kind next;

static void squeeze_next(void) {
    solve_each(expected);
    squeeze(next, expected[next]);
}

/* Each kind has a process of its own, where malloc holds nothing in reserve from the last. */
int main(void) {
    for (next = 0; next < SETULB; next++) EXPECT(in_child(squeeze_next));
}
