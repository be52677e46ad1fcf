#define _GNU_SOURCE
#include <signal.h>
#include <string.h>
#include <sys/wait.h>

#include "host.h"

long repeat_count(long brief, long soak) { return getenv("CORRAL_SOAK") ? soak : brief; }

long kilobytes(const char *label) {
    FILE *status = fopen("/proc/self/status", "r");
    char line[256];
    long found = -1;
    while (status && fgets(line, sizeof line, status))
        if (!strncmp(line, label, strlen(label))) found = atol(line + strlen(label));
    EXPECT(found >= 0 && fclose(status) == 0);
    return found;
}

bool in_child(void (*work)(void)) {
    fflush(stdout);
    pid_t child = fork();
    if (child == 0) {
        alarm(200);
        work();
        fflush(stdout);
        _exit(0);
    }
    int status;
    EXPECT(child > 0 && waitpid(child, &status, 0) == child);
    if (WIFSIGNALED(status)) fprintf(stderr, "a child ended with signal %d\n", WTERMSIG(status));
    return status == 0;
}
