/* A host that shares its start-up, and some of its names, with the static library. */
#define _GNU_SOURCE
#include <assert.h>
#include <corral.h>
#include <fenv.h>
#include <math.h>
#include <signal.h>
#include <unistd.h>

int enter, leave, given, enter_runtime, host_allocate;

static int bowl(int64_t n, const double *x, double *f, double *g, void *data) {
    (void)n, (void)data;
    *f = (*x - 3) * (*x - 3);
    *g = 2 * (*x - 3);
    return 0;
}

static void solve(void) {
    double x = 0, f;
    corral_status status;
    assert(corral_minimize(1, &x, NULL, NULL, bowl, NULL, &f, &status) == CORRAL_OK);
    assert(status == CORRAL_CONVERGED && fabs(x - 3) < 1e-6);
}

static sigset_t user_signal;

__attribute__((constructor(101))) static void earliest(void) {
    sigset_t before;
    sigemptyset(&user_signal);
    sigaddset(&user_signal, SIGUSR1);
    pthread_sigmask(SIG_BLOCK, &user_signal, &before);
    assert(!sigismember(&before, SIGTERM));
    fesetround(FE_UPWARD);
    alarm(120); /* a runtime that has not started would leave the solve waiting for ever */
    solve();
}

int main(void) {
    sigset_t now;
    pthread_sigmask(SIG_BLOCK, NULL, &now);
    assert(sigismember(&now, SIGUSR1) && !sigismember(&now, SIGTERM));
    assert(fegetround() == FE_UPWARD);
    solve();

    /* If one of the runtime's threads took this signal, it would end the process. */
    int taken;
    kill(getpid(), SIGUSR1);
    solve();
    assert(sigwait(&user_signal, &taken) == 0 && taken == SIGUSR1);
    return 0;
}
