/* The way into a solver. Every call on a handle has the form
 *
 *     entry e;
 *     if (enter(&e, solver) && given(&e, pointer, "name")) IN(e.runtime, goSomething)(&e.call, ...);
 *     return leave(&e);
 */
#ifndef CORRAL_ENTRY_H
#define CORRAL_ENTRY_H

#include <stdatomic.h>
#include <stdbool.h>

#include "bridge.h"
#include "guard.h"
#include "runtime.h"

/* What a handle stands for. Slots are reused and never freed, so a stale handle is safe to test. */
typedef struct slot {
    atomic_uintptr_t handle; /* 0 while free; with its lowest bit set while busy */
    uintptr_t index, generation;
    struct slot *next_free;
    uintptr_t solver;
    runtime *runtime; /* the one that made it */
    callbacks callbacks;
    char *texts[TEXT_COUNT];
    char last_error[MESSAGE_SIZE];
} slot;

typedef struct {
    go_call call;
    slot *slot;
    runtime *runtime;
    guard guard;
} entry;

/* Begins a call that has no solver yet. On failure e has the error. */
bool enter_library(entry *e);

/* Begins a call on a solver, and holds it. On failure e has the error. */
bool enter(entry *e, corral_solver *solver);

/* Makes e fail with a message, and returns false. */
bool refuse(entry *e, corral_error error, const char *message);

/* Makes e fail if the named argument is null. */
bool given(entry *e, const void *argument, const char *name);

/* Ends a call, however it began, and records its error. */
corral_error leave(entry *e);

/* Gives e's solver a handle, or fails with CORRAL_ERROR_MEMORY. */
corral_solver *issue_handle(entry *e);

/* Retires the handle that e holds. */
void retire_handle(entry *e);

/* Around a fork. The first returns whether any handle is live. */
bool lock_handles(void);
void unlock_handles(void);

#endif
