/* A small test runner for C and C++. Tests register themselves; a failed check does not end its test. */
#ifndef HARNESS_H
#define HARNESS_H

#include <corral.h>
#include <stdbool.h>

#include "valley.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A test is run with a fresh solver of N variables. */
typedef void test_fn(corral_solver *solver);

void register_test(const char *name, test_fn *test, bool for_each_method);
bool check(bool holds, const char *claim, const char *file, int line);
void check_error(corral_error got, corral_error want, const corral_solver *solver, const char *cause,
                 const char *file, int line);

/* Makes another solver with the method of the test that is running. */
corral_solver *new_solver(int64_t n);

#ifdef __cplusplus
}
#endif

#define DEFINE_TEST(name, for_each_method)                           \
    static test_fn name;                                             \
    __attribute__((constructor)) static void register_##name(void) { \
        register_test(#name, name, for_each_method);                 \
    }                                                                \
    static void name(corral_solver *solver __attribute__((unused)))

#define TEST(name) DEFINE_TEST(name, false)
#define TEST_EACH_METHOD(name) DEFINE_TEST(name, true)

#define CHECK(claim) check((claim), #claim, __FILE__, __LINE__)
#define OK(call) check_error((call), CORRAL_OK, NULL, "", __FILE__, __LINE__)

/* The call must fail with this code, and the solver's last error must contain `cause`. */
#define REFUSED(call, code, solver, cause) check_error((call), code, solver, cause, __FILE__, __LINE__)

#endif
