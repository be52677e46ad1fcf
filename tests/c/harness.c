/* Runs every test, or those whose names contain the first argument. */
#define _GNU_SOURCE
#include "harness.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *const methods[] = {"auto", "lbfgsb", "astral", "gradient-projection"};

static struct test {
    const char *name, *method;
    test_fn *run;
} tests[512], *running;
static size_t test_count;
static _Atomic int failed_checks;

void register_test(const char *name, test_fn *test, bool for_each_method) {
    size_t count = for_each_method ? sizeof methods / sizeof *methods : 1;
    if (test_count + count > sizeof tests / sizeof *tests) abort();
    for (size_t i = 0; i < count; i++) tests[test_count++] = (struct test){name, methods[i], test};
}

bool check(bool holds, const char *claim, const char *file, int line) {
    enum { MOST_REPORTS = 5 };
    if (!holds && failed_checks++ < MOST_REPORTS)
        printf("%s:%d: %s (%s): %s\n", file, line, running->name, running->method, claim);
    return holds;
}

void check_error(corral_error got, corral_error want, const corral_solver *solver, const char *cause,
                 const char *file, int line) {
    const char *message = got == CORRAL_OK ? "" : corral_last_error(solver);
    char claim[1024];
    snprintf(claim, sizeof claim, "got error %d \"%s\", want %d with \"%s\"", got, message, want, cause);
    check(got == want && strcasestr(message, cause), claim, file, line);
}

corral_solver *new_solver(int64_t n) {
    corral_solver *solver;
    OK(corral_create(&solver, n));
    OK(corral_set_text_option(solver, "method", running->method));
    return solver;
}

static bool passes(struct test *test) {
    running = test;
    failed_checks = 0;
    corral_solver *solver = new_solver(N);
    test->run(solver);
    OK(corral_free(solver));
    return failed_checks == 0;
}

int main(int argc, char **argv) {
    int passed = 0, failed = 0;
    setvbuf(stdout, NULL, _IOLBF, 0);
    for (size_t i = 0; i < test_count; i++) {
        if (argc > 1 && !strstr(tests[i].name, argv[1])) continue;
        if (passes(&tests[i])) passed++;
        else failed++;
    }
    printf("%d passed, %d failed\n", passed, failed);
    return failed > 0 || passed == 0;
}
