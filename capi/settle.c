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
#include <time.h>
#include <unistd.h>

#include "runtime.h"

typedef enum { ASLEEP, PERHAPS_AWAKE, AWAKE } wakefulness;

static bool blocks(unsigned long long mask, int number) { return mask >> (number - 1) & 1; }

/* The runtime's threads are known by their mask: all signals but the faults. One that is just starting
 * blocks those too, and so looks like many a worker of the host. */
static wakefulness thread_state(int tasks, const char *id) {
    char path[300], status[4096];
    snprintf(path, sizeof path, "%s/status", id);
    int file = openat(tasks, path, O_RDONLY | O_CLOEXEC);
    if (file < 0) return ASLEEP;
    ssize_t length = read(file, status, sizeof status - 1);
    close(file);
    status[length > 0 ? length : 0] = '\0';
    const char *blocked = strstr(status, "SigBlk:");
    if (!blocked || strstr(status, "State:\tS")) return ASLEEP;
    unsigned long long mask = strtoull(blocked + strlen("SigBlk:"), NULL, 16);
    if (!blocks(mask, SIGTERM) || !blocks(mask, SIGVTALRM)) return ASLEEP;
    return blocks(mask, SIGSEGV) ? PERHAPS_AWAKE : AWAKE;
}

static wakefulness survey(void) {
    char self[64] = "";
    wakefulness most = ASLEEP;
    DIR *tasks = readlink("/proc/thread-self", self, sizeof self - 1) > 0 ? opendir("/proc/self/task") : NULL;
    if (!tasks) return ASLEEP; /* the pauses must do */
    for (struct dirent *task; (task = readdir(tasks));) {
        if (task->d_name[0] == '.' || !strcmp(task->d_name, strrchr(self, '/') + 1)) continue;
        wakefulness state = thread_state(dirfd(tasks), task->d_name);
        if (state > most) most = state;
    }
    closedir(tasks);
    return most;
}

/* It takes two quiet surveys, since a thread may wake another behind the back of one. */
bool settle(const atomic_bool *disturbed) {
    enum { PATIENCE_IN_DOUBT = 30, PATIENCE = 2000 };
    for (int round = 0, quiet = 0; round < PATIENCE && !*disturbed; round++) {
        nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
        quiet = survey() > (round < PATIENCE_IN_DOUBT ? ASLEEP : PERHAPS_AWAKE) ? 0 : quiet + 1;
        if (quiet == 2) return true;
    }
    return false;
}
