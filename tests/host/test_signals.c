/* The host's handlers run, on the host's threads, however deep they go and without SA_ONSTACK. */
#define _GNU_SOURCE
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/time.h>

#include "host.h"

static outcome expected[KINDS];
static atomic_long ticks, urgent, strays, samples;
static _Thread_local bool ours;

static void deep(int signal) {
    volatile char room[64 << 10];
    for (size_t i = 0; i < sizeof room; i += 8) room[i] = (char)signal;
    ticks++;
    strays += !ours;
}

/* A profiler's signal can reach the library's threads, so its handler needs SA_ONSTACK. */
static void sample(int signal) { samples += signal == SIGPROF; }

static void count_urgent(int signal) { urgent += signal == SIGURG; }

/* The handlers do not nest: two deep ones would pass the stack that docs/hosts.md allows. */
static void handle(int signal, void (*handler)(int), int flags) {
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART | flags};
    sigfillset(&action.sa_mask);
    EXPECT(sigaction(signal, &action, NULL) == 0);
}

/* This runs before any library's constructor, as if the library were opened later. */
static void handle_early(void) { handle(SIGALRM, deep, 0), handle(SIGURG, count_urgent, 0); }
__attribute__((section(".preinit_array"), used)) static void (*const early)(void) = handle_early;

static void set_timers(long microseconds) {
    struct itimerval timer = {{0, microseconds}, {0, microseconds}};
    EXPECT(!setitimer(ITIMER_REAL, &timer, NULL) && !setitimer(ITIMER_VIRTUAL, &timer, NULL) &&
           !setitimer(ITIMER_PROF, &timer, NULL));
}

static void mask_timers(int how) {
    sigset_t timers;
    sigemptyset(&timers), sigaddset(&timers, SIGALRM), sigaddset(&timers, SIGVTALRM);
    EXPECT(pthread_sigmask(how, &timers, NULL) == 0);
}

static void *solve_under_fire(void *unused) {
    ours = true;
    mask_timers(SIG_UNBLOCK);
    for (kind k = 0; k < KINDS; k++) EXPECT(repeats(k, expected[k]));
    mask_timers(SIG_BLOCK);
    return unused;
}

/* New threads, since a thread's first call is when its stack in Go is smallest. */
static void endure(void) {
    mask_timers(SIG_BLOCK);
    set_timers(100);
    ticks = urgent = 0;
    for (pthread_t thread; ticks < repeat_count(3000, 100000);)
        EXPECT(!pthread_create(&thread, NULL, solve_under_fire, NULL) && !pthread_join(thread, NULL));
    EXPECT(solve(BOUNDS, 300000).error == CORRAL_OK); /* on the library's own threads too */
    set_timers(0);
    EXPECT(strays == 0 && samples > 0 && urgent == 0);
    EXPECT(raise(SIGURG) == 0 && urgent == 1);
}

int main(void) {
    struct sigaction now;
    EXPECT(sigaction(SIGALRM, NULL, &now) == 0 && now.sa_handler == deep && !(now.sa_flags & SA_ONSTACK));
    handle(SIGVTALRM, deep, 0);
    handle(SIGPROF, sample, SA_ONSTACK);
    solve_each(expected);
    endure();
    EXPECT(in_child(endure));
}
