/* L-BFGS-B's interface, up to the door of Go. */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "_cgo_export.h"
#include "guard.h"
#include "runtime.h"

static void refuse(char *task, const char *cause, const char *name) {
    char words[61];
    int length = snprintf(words, sizeof words, "ERROR: %s%s", cause, name);
    memset(task, ' ', 60);
    memcpy(task, words, (size_t)length);
}

/* Returns the name of an argument that is null and may not be. The bounds may be null if unused. */
static const char *null_argument(const setulb_call *c) {
    if (!c->f) return "F";
    if (!c->csave) return "CSAVE";
    if (!c->lsave) return "LSAVE";
    if (!c->isave) return "ISAVE";
    if (!c->dsave) return "DSAVE";
    if (c->n < 1 || c->m < 1) return NULL;
    if (!c->x) return "X";
    if (!c->nbd) return "NBD";
    if (!c->g) return "G";
    if (!c->wa) return "WA";
    if (!c->iwa) return "IWA";
    for (int64_t i = 0; (!c->l || !c->u) && i < c->n; i++) {
        if (!c->l && (c->nbd[i] == 1 || c->nbd[i] == 2)) return "L";
        if (!c->u && (c->nbd[i] == 2 || c->nbd[i] == 3)) return "U";
    }
    return NULL;
}

void corral_setulb(int64_t n, int64_t m, double *x, const double *l, const double *u, const int32_t *nbd,
                   double *f, double *g, double factr, double pgtol, double *wa, int32_t *iwa, char *task,
                   int32_t iprint, char *csave, int32_t *lsave, int32_t *isave, double *dsave, int32_t maxls) {
    if (!task) return;
    bool starting = strncmp(task, "START", 5) == 0;
    setulb_call call = {
        .n = n, .m = m, .x = x, .l = l, .u = u, .nbd = nbd, .f = f, .g = g, .factr = factr, .pgtol = pgtol,
        .wa = wa, .iwa = iwa, .task = task, .iprint = iprint, .csave = csave, .lsave = lsave, .isave = isave,
        .dsave = dsave, .maxls = maxls, .method = starting ? getenv("CORRAL_SETULB_METHOD") : NULL,
    };
    const char *missing = null_argument(&call);
    if (missing) {
        refuse(task, "NULL POINTER FOR ", missing);
        return;
    }
    guard saved;
    guard_enter(&saved);
    runtime *current = enter_current_runtime();
    if (current) {
        IN(current, goSetulb)(&call);
        leave_runtime();
        /* Only now are the sizes known to be sound. The history is at the front of wa, and as yet untouched. */
        if (starting && strncmp(task, "FG", 2) == 0) host_prefer_huge_pages(wa, 2 * (size_t)m * (size_t)n * sizeof *wa);
    } else {
        refuse(task, "THE LIBRARY COULD NOT BE LOADED AFTER FORK", "");
    }
    guard_leave(&saved);
}
