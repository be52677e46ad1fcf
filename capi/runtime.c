/* Starting Go's runtime, and living through fork.
 *
 * A forked child has none of the runtime's threads. It may find a lock held by one of them, and it
 * can never collect garbage. So the child loads a fresh copy of the library, and does all new work in
 * that copy's runtime. Solvers that it inherits stay in the old one, which the parent puts to rest
 * before the fork. They take no collection there, which costs little, since iterations do not allocate. */
#define _GNU_SOURCE
#include "runtime.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#if defined(__linux__)
#include <link.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#endif

#include "_cgo_export.h"
#include "entry.h"

static runtime first = {0, true};
static runtime *_Atomic current = &first;
static bool threadless;      /* a fork has left the current runtime without its threads */
static atomic_bool orphaned; /* and no fresh one has been tried for */
static atomic_long calls;    /* under way */
static atomic_bool forking, disturbed; /* a fork is under way; a call has been made since it began */
static pthread_mutex_t loading = PTHREAD_MUTEX_INITIALIZER;

/* ---- Loading a fresh copy ---- */

#if defined(__GLIBC__)
static char *library_path; /* null if this is not a shared library of its own */
static struct stat library_file;
static uintptr_t library_base;

/* Returns false in a fresh copy, whose C half is never used. */
static bool find_library(void) {
    Dl_info info;
    struct link_map *map;
    if (!dladdr1(&first, &info, (void **)&map, RTLD_DL_LINKMAP)) return true;
    if (strstr(map->l_name, "libcorral")) library_path = realpath(map->l_name, NULL);
    if (library_path && stat(library_path, &library_file) != 0) library_path = NULL;
    library_base = map->l_addr;
    return strncmp(map->l_name, "/proc/", 6) != 0;
}

/* The loader takes a file that it knows for the library already loaded, so the copy is in memory. */
static int copy_library(void) {
    struct stat now;
    int file = library_path ? open(library_path, O_RDONLY | O_CLOEXEC) : -1, copy = -1;
    if (file < 0) return -1;
    if (fstat(file, &now) == 0 && now.st_ino == library_file.st_ino && now.st_size == library_file.st_size &&
        now.st_mtime == library_file.st_mtime)
        copy = memfd_create("libcorral", MFD_CLOEXEC);
    for (off_t done = 0; copy >= 0 && done < now.st_size;)
        if (sendfile(copy, file, &done, (size_t)(now.st_size - done)) <= 0) close(copy), copy = -1;
    close(file);
    return copy;
}

static runtime *load_afresh(void) {
    int copy = copy_library();
    if (copy < 0) return NULL;
    /* The loader also goes by names, so each generation of children spells the path with one more slash. */
    static const char slashes[] = "////////////////////////////////////////////////////////////////";
    static int generation;
    char path[32 + sizeof slashes];
    snprintf(path, sizeof path, "/proc/self/fd%.*s%d", ++generation, slashes, copy);
    void *library = generation < (int)sizeof slashes ? dlopen(path, RTLD_NOW | RTLD_LOCAL) : NULL;
    close(copy);
    struct link_map *map;
    runtime *fresh = library && dlinfo(library, RTLD_DI_LINKMAP, &map) == 0 ? malloc(sizeof *fresh) : NULL;
    if (fresh) *fresh = (runtime){map->l_addr - library_base, true};
    return fresh;
}
#else
static const char *const library_path = NULL;
static bool find_library(void) { return true; }
static runtime *load_afresh(void) { return NULL; }
#endif

/* A thread's stack in Go starts too small for a signal handler, so it grows with signals held back. */
static void prepare_thread(runtime *which) {
    static _Thread_local runtime *prepared;
    if (prepared == which) return;
    sigset_t all, own;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &own);
    IN(which, goMakeHeadroom)();
    pthread_sigmask(SIG_SETMASK, &own, NULL);
    prepared = which;
}

runtime *enter_runtime(runtime *which) {
    if (!which->usable) return NULL;
    atomic_fetch_add(&calls, 1);
    if (forking) disturbed = true;
    prepare_thread(which);
    return which;
}

void leave_runtime(void) { atomic_fetch_sub_explicit(&calls, 1, memory_order_release); }

runtime *enter_current_runtime(void) {
    if (orphaned) {
        pthread_mutex_lock(&loading);
        runtime *fresh = orphaned ? load_afresh() : NULL;
        if (fresh) current = fresh;
        threadless = threadless && !fresh;
        orphaned = false; /* if that failed, the old runtime serves as well as it can */
        pthread_mutex_unlock(&loading);
    }
    return enter_runtime(current);
}

/* ---- Fork ---- */

static bool resting; /* the parent has put the runtime to rest */

static void before_fork(void) {
    pthread_mutex_lock(&loading);
    bool needed = lock_handles() || !library_path;
    disturbed = false;
    forking = true;
    resting = needed && calls == 0 && current->usable && !threadless;
    if (!resting) return;
    guard saved;
    guard_enter(&saved);
    prepare_thread(current);
    IN(current, goRest)();
    guard_leave(&saved);
    if (!settle(&disturbed)) disturbed = true;
}

static void after_fork_in_parent(void) {
    forking = false;
    if (resting) {
        guard saved;
        guard_enter(&saved);
        IN(current, goWake)();
        guard_leave(&saved);
    }
    unlock_handles();
    pthread_mutex_unlock(&loading);
}

static void after_fork_in_child(void) {
    if (calls != 0 || disturbed || (!resting && !threadless)) current->usable = false;
    forking = false;
    calls = 0;
    orphaned = threadless = true;
    unlock_handles();
    pthread_mutex_unlock(&loading);
}

/* ---- Start ----
 *
 * The runtime's threads inherit the floating-point state and the signal mask of the thread that loads
 * the library, and its own constructor runs between these two. With every signal blocked there, the
 * host's handlers run only on the host's threads.
 *
 * The runtime also takes SIGURG and SIGPIPE, which it does not need here, and moves every handler that it
 * finds to a small stack of its own. That is undone, except for signals that can reach its threads. */

static guard loader_state;
static sigset_t loader_signals;
static struct sigaction loader_actions[NSIG];

/* The runtime unblocks these in its own threads, where only the alternate stack is safe for a handler. */
static bool reaches_go(int number) {
    static const int numbers[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT, SIGSYS, SIGCHLD, SIGPROF};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        if (numbers[i] == number) return true;
    return false;
}

static void give_back_signals(void) {
    for (int number = 1; number < NSIG; number++) {
        struct sigaction now, *before = &loader_actions[number];
        if (reaches_go(number) || sigaction(number, NULL, &now) != 0) continue;
        if (now.sa_handler != before->sa_handler || now.sa_flags != before->sa_flags) sigaction(number, before, NULL);
    }
}

__attribute__((constructor(101))) static void before_runtime(void) {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &loader_signals);
    for (int number = 1; number < NSIG; number++) sigaction(number, NULL, &loader_actions[number]);
    guard_enter(&loader_state);
}

__attribute__((constructor)) static void after_runtime(void) {
    guard_leave(&loader_state);
    give_back_signals();
    pthread_sigmask(SIG_SETMASK, &loader_signals, NULL);
    if (find_library()) pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}
