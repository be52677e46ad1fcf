/* Handles, and the errors of calls on them. */
#include "entry.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A handle is not an address. From the lowest bit: the busy bit, which is 0, the index of a slot,
 * and the generation of that slot, which counts from 1. */
enum { BUSY = 1, INDEX_BITS = 22, CHUNK = 256, CHUNK_COUNT = (1 << INDEX_BITS) / CHUNK };

static slot *_Atomic chunks[CHUNK_COUNT];
static pthread_mutex_t table = PTHREAD_MUTEX_INITIALIZER;
static slot *free_slots;
static uintptr_t slot_count, live_count;

/* Each thread's last error is under a key. As a thread-local array it would take up the little static
 * space that the loader has for libraries opened late. */
static pthread_key_t error_key;
static bool has_error_key;
static pthread_once_t error_key_once = PTHREAD_ONCE_INIT;

static void make_error_key(void) { has_error_key = pthread_key_create(&error_key, free) == 0; }

static char *thread_error(bool making) {
    pthread_once(&error_key_once, make_error_key);
    char *text = has_error_key ? pthread_getspecific(error_key) : NULL;
    if (text || !making || !has_error_key) return text;
    text = calloc(1, MESSAGE_SIZE);
    if (text && pthread_setspecific(error_key, text) == 0) return text;
    free(text);
    return NULL;
}

bool lock_handles(void) {
    pthread_mutex_lock(&table);
    return live_count > 0;
}

void unlock_handles(void) { pthread_mutex_unlock(&table); }

static slot *slot_of(uintptr_t handle) {
    uintptr_t index = handle >> 1 & ((1 << INDEX_BITS) - 1);
    slot *chunk = chunks[index / CHUNK];
    return handle && !(handle & BUSY) && chunk ? &chunk[index % CHUNK] : NULL;
}

static slot *take_slot(void) {
    if (free_slots) {
        slot *reused = free_slots;
        free_slots = reused->next_free;
        return reused;
    }
    if (slot_count == 1 << INDEX_BITS) return NULL;
    if (!chunks[slot_count / CHUNK]) chunks[slot_count / CHUNK] = calloc(CHUNK, sizeof(slot));
    slot *chunk = chunks[slot_count / CHUNK];
    if (!chunk) return NULL;
    chunk[slot_count % CHUNK].index = slot_count;
    return &chunk[slot_count++ % CHUNK];
}

corral_solver *issue_handle(entry *e) {
    pthread_mutex_lock(&table);
    slot *s = take_slot();
    live_count += s != NULL;
    pthread_mutex_unlock(&table);
    if (!s) {
        refuse(e, CORRAL_ERROR_MEMORY, "out of memory: there is no room for another solver");
        return NULL;
    }
    s->generation = s->generation % (UINTPTR_MAX >> (INDEX_BITS + 1)) + 1;
    s->solver = e->call.solver;
    s->runtime = e->runtime;
    s->callbacks = (callbacks){0};
    s->last_error[0] = '\0';
    s->handle = (s->generation << INDEX_BITS | s->index) << 1;
    return (corral_solver *)s->handle;
}

void retire_handle(entry *e) {
    slot *s = e->slot;
    for (int i = 0; i < TEXT_COUNT; i++) {
        free(s->texts[i]);
        s->texts[i] = NULL;
    }
    s->handle = 0;
    e->slot = NULL;
    pthread_mutex_lock(&table);
    s->next_free = free_slots;
    free_slots = s;
    live_count--;
    pthread_mutex_unlock(&table);
}

static void begin(entry *e) {
    e->slot = NULL;
    e->runtime = NULL;
    e->call.error = CORRAL_OK;
    guard_enter(&e->guard);
}

bool enter_library(entry *e) {
    begin(e);
    e->runtime = enter_current_runtime();
    return e->runtime || refuse(e, CORRAL_ERROR_UNSUPPORTED, "this process was forked while the library was at work, and "
                                                             "the library could not be loaded afresh; fork earlier, or exec");
}

bool enter(entry *e, corral_solver *solver) {
    begin(e);
    if (!solver) return refuse(e, CORRAL_ERROR_HANDLE, "solver is null");
    uintptr_t handle = (uintptr_t)solver, found = handle;
    slot *s = slot_of(handle);
    if (!s || !atomic_compare_exchange_strong(&s->handle, &found, handle | BUSY))
        return refuse(e, CORRAL_ERROR_HANDLE,
                      s && found == (handle | BUSY) ? "solver is busy in another thread"
                                                    : "solver is not a live handle: it was freed, or never created");
    e->slot = s;
    e->call.solver = s->solver;
    e->runtime = enter_runtime(s->runtime);
    return e->runtime || refuse(e, CORRAL_ERROR_HANDLE, "solver was inherited through a fork made while the library was "
                                                        "at work; create another in this process");
}

bool refuse(entry *e, corral_error error, const char *message) {
    e->call.error = error;
    snprintf(e->call.message, MESSAGE_SIZE, "%s", message);
    return false;
}

bool given(entry *e, const void *argument, const char *name) {
    if (argument) return true;
    e->call.error = CORRAL_ERROR_ARGUMENT;
    snprintf(e->call.message, MESSAGE_SIZE, "%s is null", name);
    return false;
}

corral_error leave(entry *e) {
    if (e->call.error) {
        char *text = thread_error(true);
        if (text) strcpy(text, e->call.message);
        if (e->slot) strcpy(e->slot->last_error, e->call.message);
    }
    if (e->slot) {
        uintptr_t held = atomic_load_explicit(&e->slot->handle, memory_order_relaxed);
        atomic_store_explicit(&e->slot->handle, held & ~(uintptr_t)BUSY, memory_order_release);
    }
    if (e->runtime) leave_runtime();
    guard_leave(&e->guard);
    return e->call.error;
}

const char *corral_last_error(const corral_solver *solver) {
    const slot *s = slot_of((uintptr_t)solver);
    const char *text = s && s->handle == (uintptr_t)solver ? s->last_error : thread_error(false);
    return text ? text : "";
}
