/* The Go runtime inside a host process. */
#ifndef CORRAL_RUNTIME_H
#define CORRAL_RUNTIME_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* A copy of the library's Go half. A process has one, and gains another if it is a forked child. */
typedef struct {
    uintptr_t shift; /* from this copy's code to that one's */
    bool usable;
} runtime;

/* A Go function, in the given runtime. */
#define IN(runtime, function) ((__typeof__(&function))((uintptr_t)&function + (runtime)->shift))

/* Begin a call into Go, or return null. The current runtime is the one for new work. */
runtime *enter_runtime(runtime *which);
runtime *enter_current_runtime(void);

/* Ends a call that began. */
void leave_runtime(void);

/* Waits for the runtime's own threads to sleep, and reports whether they did before it was disturbed. */
bool settle(const atomic_bool *disturbed);

#endif
