/* Memory stays flat while solvers and threads come and go. */
#include <pthread.h>

#include "host.h"

enum { THREADS = 200, SLACK_KB = 3000 };
static outcome expected[KINDS];

static void *cycle(void *count) {
    for (long i = 0; i < *(long *)count; i++) EXPECT(repeats(i % KINDS, expected[i % KINDS]));
    return NULL;
}

static void crowd(void) {
    pthread_t threads[THREADS];
    long count = 2 * KINDS;
    for (int i = 0; i < THREADS; i++) EXPECT(pthread_create(&threads[i], NULL, cycle, &count) == 0);
    for (int i = 0; i < THREADS; i++) EXPECT(pthread_join(threads[i], NULL) == 0);
}

static void one_thread_after_another(int threads) {
    long count = 1;
    for (pthread_t thread; threads-- > 0;) EXPECT(!pthread_create(&thread, NULL, cycle, &count) && !pthread_join(thread, NULL));
}

int main(void) {
    long warming = 3000, count = repeat_count(7000, 1200000); /* a seventh are setulb's, which creates nothing */
    solve_each(expected);
    cycle(&warming);
    one_thread_after_another(10);
    long before = kilobytes("VmRSS:");
    cycle(&count);
    one_thread_after_another(500);
    long after = kilobytes("VmRSS:");
    printf("%ld kB, and %ld kB after %ld more cycles\n", before, after, count);
    EXPECT(after - before < SLACK_KB);
    crowd();
}
