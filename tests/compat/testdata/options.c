/* The options of the first release, and the names of its methods, are still accepted. */
#include <corral.h>
#include <stdio.h>

static const char *const numeric[] = {"maxcor", "maxls", "warm_start", "maxiter", "maxfun",         "maxtime", "gtol",
                                      "ftol",   "atol",  "rtol",       "eps",     "check_gradient", "disp",    NULL};

/* Each list has the name of an option, and then its values. */
static const char *const *const textual[] = {
    (const char *const[]){"method", "auto", "lbfgsb", "astral", "gradient-projection", "two-metric", "least-distance",
                          "gpcg", "interior-point", "ppp", "ppp-vm", "han", "barrier", "barrier-vm", "pmt", "gqp1",
                          "gqp2", NULL},
    (const char *const[]){"gradient", "together", "separate", "differences", NULL},
    (const char *const[]){"jacobian", "separate", "differences", NULL},
    (const char *const[]){"hessian", "none", "matrix", "products", NULL},
    NULL,
};

static int failed(corral_error error) {
    if (error) puts(corral_last_error(NULL));
    return error != CORRAL_OK;
}

int main(void) {
    corral_solver *solver;
    int failures = failed(corral_create(&solver, 2));
    for (int i = 0; numeric[i]; i++) failures += failed(corral_set_option(solver, numeric[i], 1));
    for (int i = 0; textual[i]; i++)
        for (int k = 1; textual[i][k]; k++) failures += failed(corral_set_text_option(solver, textual[i][0], textual[i][k]));
    failures += failed(corral_free(solver));
    return failures != 0;
}
