/* No thread of the runtime runs while a fork copies the process: it could leave the child a lock that is held. */
#define _GNU_SOURCE
#include <glob.h>
#include <pthread.h>
#include <string.h>

#include "host.h"

/* Longer than the 10 ms for which the runtime's monitor thread may sleep while it polls. */
enum { WATCH_MICROSECONDS = 30000 };

static corral_solver *inherited;
static long unquiet_forks;

/* The number of times that the other threads have gone to sleep. */
static long count_sleeps(void) {
    glob_t found;
    EXPECT(glob("/proc/self/task/*/status", 0, NULL, &found) == 0 && found.gl_pathc > 1);
    long total = 0;
    for (size_t i = 0; i < found.gl_pathc; i++) {
        if (atol(found.gl_pathv[i] + strlen("/proc/self/task/")) == getpid()) continue;
        FILE *status = fopen(found.gl_pathv[i], "r");
        EXPECT(status);
        char line[256];
        for (long count; fgets(line, sizeof line, status);)
            if (sscanf(line, "voluntary_ctxt_switches: %ld", &count) == 1) total += count;
        fclose(status);
    }
    globfree(&found);
    return total;
}

static void watch_threads(void) {
    long before = count_sleeps();
    usleep(WATCH_MICROSECONDS);
    unquiet_forks += count_sleeps() != before;
}

/* A handler that is registered before the library's runs after it, just before the process is copied. */
static void register_watch(void) { EXPECT(pthread_atfork(watch_threads, NULL, NULL) == 0); }
__attribute__((section(".preinit_array"), used)) static void (*const before_libraries)(void) = register_watch;

static void use_inherited(void) { EXPECT(finish(inherited, BOUNDS).converged); }

int main(void) {
    EXPECT(!corral_create(&inherited, SMALL) && !pose(inherited, BOUNDS));
    long count = repeat_count(10, 100);
    for (long i = 0; i < count; i++) {
        EXPECT(solve(BOUNDS, SMALL).converged);
        EXPECT(in_child(use_inherited));
    }
    printf("a thread of the runtime ran during %ld of %ld forks\n", unquiet_forks, count);
    EXPECT(unquiet_forks == 0);
}
