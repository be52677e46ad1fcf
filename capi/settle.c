/* Waiting, before a fork, for the runtime's threads to fall asleep.
 *
 * One that is awake may hold a lock or one of the scheduler's processors, which the child would then
 * never get. On a busy machine no fixed pause is long enough, so the kernel is asked. */
#define _GNU_SOURCE
#include <dirent.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "runtime.h"

/* How long a fork waits for a thread in each state, in rounds of at least a millisecond (empirical).
 * Only a thread that stays awake is a failure: in the other states it may be the host's own. */
typedef enum { ASLEEP = 0, PERHAPS_STARTING = 30, POLLING = 200, AWAKE = 2000 } thread_state;

/* Reads the start of a thread's file in /proc. The text is empty if that fails. */
static void read_thread_file(int tasks, const char *id, const char *name, char *text, size_t size) {
    char path[300];
    snprintf(path, sizeof path, "%s/%s", id, name);
    text[0] = '\0';
    int file = openat(tasks, path, O_RDONLY | O_CLOEXEC);
    if (file < 0) return;
    ssize_t length = read(file, text, size - 1);
    close(file);
    if (length > 0) text[length] = '\0';
}

/* For some 10 ms after a call, the runtime's monitor thread wakes every few microseconds and takes the
 * scheduler's locks. Between those turns it is in nanosleep; once it has stopped, it waits on a futex. */
static bool is_polling(int tasks, const char *id) {
    char call[32];
    read_thread_file(tasks, id, "syscall", call, sizeof call);
#ifdef SYS_nanosleep
    if (atol(call) == SYS_nanosleep) return true;
#endif
    return strstr(call, "running") != NULL;
}

static bool blocks(unsigned long long mask, int number) { return mask >> (number - 1) & 1; }

/* The runtime's threads are known by their mask: all signals but the faults. One that is just starting
 * blocks those too, and so looks like many a worker of the host. */
static thread_state state_of(int tasks, const char *id) {
    char status[4096];
    read_thread_file(tasks, id, "status", status, sizeof status);
    const char *blocked = strstr(status, "SigBlk:");
    if (!blocked) return ASLEEP;
    unsigned long long mask = strtoull(blocked + strlen("SigBlk:"), NULL, 16);
    if (!blocks(mask, SIGTERM) || !blocks(mask, SIGVTALRM)) return ASLEEP;
    bool sleeping = strstr(status, "State:\tS") != NULL;
    if (blocks(mask, SIGSEGV)) return sleeping ? ASLEEP : PERHAPS_STARTING;
    if (!sleeping) return AWAKE;
    return is_polling(tasks, id) ? POLLING : ASLEEP;
}

/* The state of the most active of the other threads. */
static thread_state scan_threads(void) {
    char self[64] = "";
    thread_state most = ASLEEP;
    DIR *tasks = readlink("/proc/thread-self", self, sizeof self - 1) > 0 ? opendir("/proc/self/task") : NULL;
    if (!tasks) return ASLEEP; /* the pauses must do */
    for (struct dirent *task; (task = readdir(tasks));) {
        if (task->d_name[0] == '.' || !strcmp(task->d_name, strrchr(self, '/') + 1)) continue;
        thread_state state = state_of(dirfd(tasks), task->d_name);
        if (state > most) most = state;
    }
    closedir(tasks);
    return most;
}

/* It takes two quiet scans, since a thread may wake another that one scan has already passed. */
bool settle(const atomic_bool *disturbed) {
    for (int round = 0, quiet = 0; round < AWAKE && !*disturbed; round++) {
        nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
        int patience = scan_threads();
        quiet = round < patience ? 0 : quiet + 1;
        if (quiet == 2) return true;
    }
    return false;
}
