/* Corral: minimization of smooth functions under smooth constraints.
 *
 *     corral_solver *solver;
 *     corral_create(&solver, n);
 *     corral_set_bounds(solver, lower, upper);
 *     corral_set_objective_and_gradient(solver, my_function, &my_data);
 *     if (corral_solve(solver, x) != CORRAL_OK) puts(corral_last_error(solver));
 *     else puts(corral_get_text(solver, CORRAL_MESSAGE));
 *     corral_free(solver);
 *
 * A corral_error says whether a call was carried out; a call that fails changes nothing. A
 * corral_status says how a solve ended. A solver may move between threads, but serves one call at
 * a time. Arrays passed in are copied. Indices count from 0.
 */
#ifndef CORRAL_H
#define CORRAL_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define CORRAL_VERSION "0.1.0"

/* One problem and the state of its solve. A freed or invented handle is detected, never followed. */
typedef struct corral_solver corral_solver;

typedef enum corral_error {
    CORRAL_OK = 0,                /* the call was carried out */
    CORRAL_ERROR_ARGUMENT = 1,    /* an argument is null, NaN or out of range */
    CORRAL_ERROR_OPTION = 2,      /* an unknown option, or a value that it does not take */
    CORRAL_ERROR_ORDER = 3,       /* a call out of order */
    CORRAL_ERROR_MEMORY = 4,      /* the problem does not fit in memory */
    CORRAL_ERROR_HANDLE = 5,      /* the solver is null, freed, or busy in another thread */
    CORRAL_ERROR_UNSUPPORTED = 6, /* the method does not solve this kind of problem */
    CORRAL_ERROR_CHECKPOINT = 7,  /* a checkpoint is damaged, mismatched, or cannot be reached */
    CORRAL_ERROR_INTERNAL = 8     /* a fault in Corral; please report it */
} corral_error;

/* Only CORRAL_CONVERGED is a success. However a solve ends, it leaves the best feasible point seen. */
typedef enum corral_status {
    CORRAL_UNFINISHED = -1,     /* no solve has started, or it has not ended */
    CORRAL_CONVERGED = 0,       /* the stopping test holds at the returned point */
    CORRAL_MAX_ITERATIONS = 1,  /* the option maxiter was reached */
    CORRAL_STALLED = 2,         /* progress ended before the test was met */
    CORRAL_MAX_EVALUATIONS = 3, /* the option maxfun was reached */
    CORRAL_MAX_TIME = 4,        /* the option maxtime was reached */
    CORRAL_STOPPED = 5,         /* by a callback or by corral_stop */
    CORRAL_NOT_FINITE = 6,      /* f or its gradient is NaN or infinite at the start */
    CORRAL_BAD_GRADIENT = 7,    /* the gradient disagrees with differences of f */
    CORRAL_UNBOUNDED = 8,       /* f appears to have no lower bound on the feasible set */
    CORRAL_INFEASIBLE = 9       /* no feasible point was found */
} corral_status;

/* Which condition of the stopping test a nonlinear solve met. */
typedef enum corral_rule {
    CORRAL_NO_RULE = 0,      /* none, or the solve is of a QP */
    CORRAL_BY_RESIDUALS = 1, /* the scaled first-order residuals are within gtol */
    CORRAL_BY_DECREASE = 2,  /* the decrease that remains is within the tolerance on f */
    CORRAL_BY_NOISE = 3      /* the decrease that remains is within the noise in f */
} corral_rule;

/* ---- The library ---- */

/* The version of the library that is running, in the form of CORRAL_VERSION. */
const char *corral_version(void);

/* The vector kernels in use: "avx512", "avx2", "neon" or "portable". */
const char *corral_kernels(void);

/* The most threads that a large bound-constrained solve uses. The result does not depend on it. */
int64_t corral_threads(void);

/* Why the last failed call on this solver failed. With a null or invalid solver: why the last failed
 * call on this thread did. Never null; the text lasts until the next failure. */
const char *corral_last_error(const corral_solver *solver);

/* ---- Stating a problem ---- */

/* Makes a solver for n variables. On failure *solver is set to null. */
corral_error corral_create(corral_solver **solver, int64_t n);

/* Replaces each of the sums with its sum over all the ranks and each of the maxima with its maximum, with
 * the same bits on every rank, and returns 0. Either count may be 0. Unlike other callbacks it runs
 * inside the library, on the calling thread: it must not throw, longjmp or call the solver. */
typedef int (*corral_allreduce_fn)(double *sums, int64_t sum_count, double *maxima, int64_t max_count, void *data);

/* Makes a solver for this rank's n variables, which may be none, of a problem with bounds alone. Every
 * rank gives the same options and the same f, and its own part of the bounds, of x and of the gradient.
 * Starting, stepping and stopping are collective, and an error or a stop on one rank ends the solve on
 * all. A rank without variables may give null for x. See also corral_mpi.h. */
corral_error corral_create_distributed(corral_solver **solver, int64_t n, corral_allreduce_fn allreduce, void *data);

/* Takes the place of this rank's next start or step, which then fails on the other ranks. It is for a
 * rank that cannot go on, as when its bounds were refused. On other solvers it does nothing. */
corral_error corral_abandon(corral_solver *solver);

/* Frees a solver and every array and text that it returned. Null is allowed. */
corral_error corral_free(corral_solver *solver);

/* Sets lower <= x <= upper. An entry may be infinite, and a null array means no bounds on that
 * side. No function is ever evaluated outside them. A solve in progress refuses new bounds. */
corral_error corral_set_bounds(corral_solver *solver, const double *lower, const double *upper);

/* Gives each variable its scale: a positive distance over which the functions change appreciably. With
 * null, as at first, the solver estimates the scales. A solve in progress refuses new ones. */
corral_error corral_set_x_scale(corral_solver *solver, const double *x_scale);

/* How a matrix is stored. The dense layouts use values alone. In a compressed layout, line k (a row
 * or a column) has the entries from starts[k] up to starts[k + 1]. starts[0] is 0 or 1, and the starts
 * and the indices all count from there. Entries may come in any order; those in one place are summed. */
typedef enum corral_layout {
    CORRAL_DENSE_ROWS = 0,         /* every entry, row by row, as in C */
    CORRAL_DENSE_COLUMNS = 1,      /* every entry, column by column, as in Fortran */
    CORRAL_COMPRESSED_ROWS = 2,    /* CSR: the indices are those of columns */
    CORRAL_COMPRESSED_COLUMNS = 3  /* CSC: the indices are those of rows */
} corral_layout;

/* Sets lower <= Ax <= upper for an m by n matrix A; m = 0 removes the rows. The limits are given as
 * bounds are, and are equal for an equality. */
corral_error corral_set_rows(corral_solver *solver, int64_t m, corral_layout layout, const int64_t *starts,
                             const int64_t *indices, const double *values, const double *lower, const double *upper);

/* Replaces the limits of the rows, and keeps the work done on A. */
corral_error corral_set_row_bounds(corral_solver *solver, const double *lower, const double *upper);

/* Sets a numeric option: maxiter, maxfun, maxtime, maxcor, maxls, gtol, ftol, ctol, eps, f_noise, batch,
 * atol, rtol, or one of the switches (0 or 1) disp, check_gradient, warm_start, absolute and lazy_gradients.
 * The limits, the tolerances, disp and warm_start may change during a solve. */
corral_error corral_set_option(corral_solver *solver, const char *name, double value);

/* Sets an option that takes a word, in any case:
 *   method    auto, lbfgsb (or l-bfgs-b), astral, gradient-projection, two-metric, least-distance,
 *             gpcg, interior-point, active-set, ppp, ppp-vm, han, barrier, barrier-vm,
 *             pmt, gqp1, gqp2, sqp (or slsqp)
 *   line_search  armijo, exact: that of ppp, ppp-vm and han
 *   gradient  together, separate, differences: how a corral_step loop supplies the gradient.
 *   hessian   none, matrix, products: whether and how it supplies second derivatives.
 *   jacobian  separate, differences: how it supplies the Jacobian of the nonlinear constraints.
 * corral_solve takes the last three from its callbacks. */
corral_error corral_set_text_option(corral_solver *solver, const char *name, const char *value);

/* ---- Solving with callbacks ----
 *
 * A callback returns 0 to go on, and anything else to end the solve as CORRAL_STOPPED, in which
 * case what it wrote is ignored. Where a function is undefined, give NaN: the method steps back. A
 * callback may throw, longjmp or run another solver. Setting a null callback removes it. */

typedef int (*corral_objective_fn)(int64_t n, const double *x, double *f, void *data);
typedef int (*corral_gradient_fn)(int64_t n, const double *x, double *g, void *data);
typedef int (*corral_objective_and_gradient_fn)(int64_t n, const double *x, double *f, double *g, void *data);
typedef int (*corral_progress_fn)(corral_solver *solver, void *data);

/* Sets f alone. Without a gradient callback, the gradient comes from finite differences. */
corral_error corral_set_objective(corral_solver *solver, corral_objective_fn objective, void *data);
corral_error corral_set_gradient(corral_solver *solver, corral_gradient_fn gradient, void *data);

/* Sets one callback for both. It replaces the two above, and either of them replaces it. */
corral_error corral_set_objective_and_gradient(corral_solver *solver, corral_objective_and_gradient_fn both, void *data);

/* Sets a callback that answers with corral_give_hessian or corral_give_hessian_values. astral, two-metric
 * and, under linear constraints, auto use it, or else the one of corral_set_product. With a minimax
 * objective or nonlinear constraints, auto, sqp, interior-point, han and gqp2 ask it for the Hessian of the
 * Lagrangian: the sum of the functions' Hessians, weighted by CORRAL_WEIGHTS and CORRAL_C_WEIGHTS. */
typedef int (*corral_hessian_fn)(corral_solver *solver, int64_t n, const double *x, void *data);
corral_error corral_set_hessian(corral_solver *solver, corral_hessian_fn hessian, void *data);

/* Gives the Hessian that was asked for, symmetric and with both triangles. Its layout and pattern may
 * change from call to call. One that is not finite counts as zero. */
corral_error corral_give_hessian(corral_solver *solver, corral_layout layout, const int64_t *starts,
                                 const int64_t *indices, const double *values);

/* Sets a callback for the end of each iteration. It may read the solver and save a checkpoint. */
corral_error corral_set_progress(corral_solver *solver, corral_progress_fn progress, void *data);

/* Solves from x, projected on the bounds and rows, and leaves the result in x. */
corral_error corral_solve(corral_solver *solver, double *x);

/* Carries on a solve that was restored from a checkpoint or left by an exception, and leaves the
 * result in x. */
corral_error corral_resume(corral_solver *solver, double *x);

/* Solves a bounded problem in one call, with default options. f and status may be null. */
corral_error corral_minimize(int64_t n, double *x, const double *lower, const double *upper,
                             corral_objective_and_gradient_fn both, void *data, double *f, corral_status *status);

/* ---- Minimax and nonlinear constraints ----
 *
 * corral_solve and corral_start solve these too. Both may be combined, and with bounds and rows. The feasible
 * methods evaluate the constraints first at a trial point, and the objective only if they hold. sqp and
 * interior-point evaluate the objective first, and may leave the constraints. */

/* Makes the objective the largest of p functions, or with p = 0 a single f again. */
corral_error corral_set_minimax(corral_solver *solver, int64_t p);

/* Says that function j of the p depends on x through A_j x, where A_j is the next sizes[j] rows of a
 * matrix with n columns. ppp-vm and barrier-vm need this. Null sizes remove the maps. */
corral_error corral_set_maps(corral_solver *solver, const int64_t *sizes, corral_layout layout, const int64_t *starts,
                             const int64_t *indices, const double *values);

/* Sets lower <= c(x) <= upper for q functions; q = 0 removes them. The limits are given as bounds are,
 * and are equal for an equality. */
corral_error corral_set_inequalities(corral_solver *solver, int64_t q, const double *lower, const double *upper);

/* Marks with 1 each inequality outside which sqp and interior-point may not evaluate the objective, and the
 * others with 0. There is a mark for each row and then for each nonlinear constraint; null marks none. Setting
 * either group again drops its marks. If a nonlinear one is marked, the constraints are evaluated first. */
corral_error corral_set_keep_feasible(corral_solver *solver, const double *marks);

/* A Jacobian is count by n, stored by rows. Only the rows whose entry of wanted is 1 need be written,
 * which is all of them unless the option lazy_gradients is set. With a pattern, a Jacobian is the values
 * of its entries. */
typedef int (*corral_values_fn)(int64_t n, const double *x, int64_t count, double *values, void *data);
typedef int (*corral_jacobian_fn)(int64_t n, const double *x, int64_t count, const double *wanted, double *jacobian,
                                  void *data);

/* Set the callbacks of each group. With a null jacobian it comes from finite differences. */
corral_error corral_set_minimax_functions(corral_solver *solver, corral_values_fn values, corral_jacobian_fn jacobian,
                                          void *data);
corral_error corral_set_inequality_functions(corral_solver *solver, corral_values_fn values,
                                             corral_jacobian_fn jacobian, void *data);

/* ---- Sparse derivatives ----
 *
 * A pattern is given once, and then only the values of its entries, in the same order. Values in one place are
 * summed. A Jacobian with a pattern and no callback comes from differences of groups of variables. */

typedef enum corral_derivative {
    CORRAL_MINIMAX_JACOBIAN = 0,    /* p by n */
    CORRAL_CONSTRAINT_JACOBIAN = 1, /* q by n */
    CORRAL_LAGRANGIAN_HESSIAN = 2   /* n by n, with either triangle or both */
} corral_derivative;

/* What the array rows of a pattern holds. The array columns has the column of each entry. */
typedef enum corral_pattern {
    CORRAL_BY_ROWS = 0,         /* the start of each row and the end of the last, as for CORRAL_COMPRESSED_ROWS */
    CORRAL_TRIPLETS_FROM_0 = 1, /* the row of each entry */
    CORRAL_TRIPLETS_FROM_1 = 2  /* the same, with rows and columns that count from 1 */
} corral_pattern;

/* Sets the pattern of a matrix, once its functions have been set; setting them again drops it. During a solve,
 * a Jacobian's pattern may be replaced while that Jacobian is requested, which moves its array, and the
 * Hessian's at any time. The symbolic work is repeated only if that brings new entries. */
corral_error corral_set_pattern(corral_solver *solver, corral_derivative which, corral_pattern form, int64_t entries,
                                const int64_t *rows, const int64_t *columns);

/* Gives the Hessian that was asked for, as the values of its pattern. */
corral_error corral_give_hessian_values(corral_solver *solver, const double *values);

/* ---- Batches ----
 *
 * The points of a finite difference do not depend on each other, so a caller may evaluate them side by
 * side. The option batch is the most points in one request. The result does not depend on it. */

/* Evaluates m functions at count points. Point k begins at points[k * n], and its values at values[k * m]. */
typedef int (*corral_batch_fn)(int64_t n, int64_t count, const double *points, int64_t m, double *values, void *data);

/* Set a callback for batches of f or of the minimax functions, and one for the nonlinear constraints. The
 * callbacks for single points are still needed, and answer any batch that has no callback of its own. If
 * the option batch has not been set, corral_solve with either of these sets it to infinity. */
corral_error corral_set_batch(corral_solver *solver, corral_batch_fn batch, void *data);
corral_error corral_set_inequality_batch(corral_solver *solver, corral_batch_fn batch, void *data);

/* ---- Quadratic programs and projection ----
 *
 * These minimize x'Px/2 + q'x, or the distance to a point, within the solver's bounds and rows. Here a
 * limit of 1e20 or more in size is infinite, so a lower limit of +1e20 or an upper of -1e20 is refused when
 * the solve starts. After q or any limit changes, the next solve reuses the symbolic work; with the option
 * warm_start, it also begins from the last solution if its method can. */

/* Makes a solver and states a dense quadratic program in one call. P is n by n and A is m by n, both stored
 * by rows. Any array may be null, as in the setters, but A only if m is 0. On failure *solver is set to null. */
corral_error corral_create_qp(corral_solver **solver, int64_t n, int64_t m, const double *P, const double *q,
                              const double *A, const double *l, const double *u, const double *lb, const double *ub);

/* Sets P, which is symmetric. Give both triangles, or only the upper or the lower. Null starts, indices
 * and values make P zero. */
corral_error corral_set_quadratic(corral_solver *solver, corral_layout layout, const int64_t *starts,
                                  const int64_t *indices, const double *values);

/* Give P or A new values; A keeps its shape and its limits. If the nonzeros are in the same places, the
 * symbolic work is kept. The last result is dropped, but with the option warm_start the next quadratic
 * program begins from it. */
corral_error corral_update_quadratic(corral_solver *solver, corral_layout layout, const int64_t *starts,
                                     const int64_t *indices, const double *values);
corral_error corral_update_rows(corral_solver *solver, corral_layout layout, const int64_t *starts,
                                const int64_t *indices, const double *values);

/* Gives the next solve, and only that one, a guess at its solution x and at the multipliers: y of the rows
 * and then the nonlinear constraints, and z of the bounds. The guess need not be feasible. sqp and
 * interior-point take y and z, and begin at their own x0. A null array is zero; three of them withdraw the
 * guess, as setting the constraints does. */
corral_error corral_set_warm_start(corral_solver *solver, const double *x, const double *y, const double *z);

/* Sets q. Null makes it zero, as it is at first. */
corral_error corral_set_linear(corral_solver *solver, const double *q);

/* Sets a callback that writes the Hessian at x times v. It stands for P until corral_set_quadratic is
 * called; without either, a corral_step loop is asked for the products. */
typedef int (*corral_product_fn)(int64_t n, const double *x, const double *v, double *product, void *data);
corral_error corral_set_product(corral_solver *solver, corral_product_fn product, void *data);

/* Solves the quadratic program and leaves the result in x. x0 is where gpcg begins; it may be null, or x. */
corral_error corral_solve_qp(corral_solver *solver, const double *x0, double *x);

/* Writes to x the feasible point nearest to point, which may be x. P and q play no part. */
corral_error corral_project(corral_solver *solver, const double *point, double *x);

/* Begin the same solves for a corral_step loop or for corral_resume. */
corral_error corral_start_qp(corral_solver *solver, const double *x0);
corral_error corral_start_projection(corral_solver *solver, const double *point);

/* How corral_run_qp begins. */
typedef enum corral_run {
    CORRAL_RUN_ON = 0,   /* it carries on the quadratic program or projection that has been started */
    CORRAL_RUN_COLD = 1, /* it sets the option warm_start to 0, and does corral_start_qp with a null x0 */
    CORRAL_RUN_WARM = 2  /* the same with warm_start 1 */
} corral_run;

/* Solves and reports in one call, for languages in which calls are slow. It steps until the solve ends or
 * needs a product, or at most for 256 iterations or until the first iterate after 20 ms, and then writes
 * CORRAL_SUMMARY. It prints nothing. */
corral_error corral_run_qp(corral_solver *solver, corral_run how);

/* The first entries of CORRAL_SUMMARY. After them come x, the gradient, z, y, CORRAL_ACTIVE_BOUNDS and
 * CORRAL_ACTIVE_CONSTRAINTS, which are written when the solve ends; and then the value, the optimality
 * and the violation of each iterate of the last call, which are NaN if the method did not compute them. */
typedef enum corral_summary_entry {
    CORRAL_SUMMARY_LENGTH = 0,      /* the length of the array */
    CORRAL_SUMMARY_VECTORS = 1,     /* the index of x */
    CORRAL_SUMMARY_RECORDS = 2,     /* the index of the first iterate's value */
    CORRAL_SUMMARY_USED = 3,        /* the index after the last iterate's violation */
    CORRAL_SUMMARY_TEXTS = 4,       /* a hash of CORRAL_MESSAGE and CORRAL_METHOD */
    CORRAL_SUMMARY_REQUEST = 5,     /* CORRAL_REQUEST */
    CORRAL_SUMMARY_STATUS = 6,      /* CORRAL_STATUS */
    CORRAL_SUMMARY_ITERATIONS = 7,  /* CORRAL_ITERATIONS */
    CORRAL_SUMMARY_HESSIANS = 8,    /* CORRAL_HESSIANS */
    CORRAL_SUMMARY_VALUE = 9,       /* CORRAL_VALUE */
    CORRAL_SUMMARY_OPTIMALITY = 10, /* CORRAL_OPTIMALITY */
    CORRAL_SUMMARY_VIOLATION = 11,  /* CORRAL_VIOLATION */
    CORRAL_SUMMARY_GAP = 12         /* CORRAL_GAP */
} corral_summary_entry;

/* ---- Solving by reverse communication ----
 *
 *     corral_start(solver, x0);
 *     double *x = corral_get_array(solver, CORRAL_X), *f = corral_get_array(solver, CORRAL_F),
 *            *g = corral_get_array(solver, CORRAL_G);
 *     int request;
 *     while (corral_step(solver, &request) == CORRAL_OK && request != CORRAL_DONE) {
 *         if (request & CORRAL_NEED_F) *f = value(x);
 *         if (request & CORRAL_NEED_G) gradient(x, g);
 *     }
 */

/* The bits of a request. */
typedef enum corral_request {
    CORRAL_DONE = 0,       /* CORRAL_X, CORRAL_F and CORRAL_G hold the result */
    CORRAL_NEED_F = 1,     /* write f(x) to CORRAL_F */
    CORRAL_NEED_G = 2,     /* write the gradient at x to CORRAL_G */
    CORRAL_NEW_ITERATE = 4, /* an iteration has ended at x; nothing to write */
    CORRAL_NEED_PRODUCT = 8, /* write the Hessian at x times CORRAL_V to CORRAL_PRODUCT */
    CORRAL_NEED_HESSIAN = 16, /* call corral_give_hessian with the Hessian at x */
    CORRAL_NEED_VALUES = 32, /* write the minimax functions at x to CORRAL_VALUES */
    CORRAL_NEED_JACOBIAN = 64, /* write their gradients to CORRAL_JACOBIAN, as far as CORRAL_WANTED asks */
    CORRAL_NEED_C = 128, /* write the nonlinear constraints at x to CORRAL_C */
    CORRAL_NEED_C_JACOBIAN = 256, /* write their gradients to CORRAL_C_JACOBIAN, as far as CORRAL_C_WANTED asks */
    CORRAL_NEED_BATCH = 512, /* write f, or the minimax functions, at each of CORRAL_POINTS to CORRAL_BATCH_VALUES */
    CORRAL_NEED_C_BATCH = 1024 /* write the nonlinear constraints at each of CORRAL_POINTS to CORRAL_BATCH_VALUES */
} corral_request;

/* Begins a solve at x0, projected on the bounds and rows. Any solve in progress is dropped. */
corral_error corral_start(corral_solver *solver, const double *x0);

/* Takes the answer to the last request and makes the next. It fails if no answer was written. */
corral_error corral_step(corral_solver *solver, int *request);

/* Ends the solve as CORRAL_STOPPED, ignoring any open request. A finished solve stays as it is. */
corral_error corral_stop(corral_solver *solver);

/* ---- Reading a solver ----
 *
 * These describe the latest iterate during a solve and the result after it. On failure they give
 * NaN, -1 or null, and corral_last_error says why. */

typedef enum corral_real {
    CORRAL_VALUE = 0,      /* f */
    CORRAL_OPTIMALITY = 1, /* the largest entry of the projected gradient; of a QP, the dual residual */
    CORRAL_VIOLATION = 2,  /* the largest violation of a constraint */
    CORRAL_SECONDS = 3,    /* the time since the solve began */
    CORRAL_GAP = 4,        /* the duality gap of a QP or a projection */
    /* The terms of a nonlinear solve's stopping test, in the units of f. They are NaN for a point that was not tested. */
    CORRAL_STATIONARITY = 5,    /* the largest entry of the Lagrangian's gradient times its variable's scale */
    CORRAL_COMPLEMENTARITY = 6, /* the sum of the multipliers times their slacks */
    CORRAL_DECREASE = 7,        /* the estimate of how much lower f can go */
    CORRAL_F_SCALE = 8,         /* the scale of f */
    CORRAL_NOISE = 9            /* the error in a change of f */
} corral_real;

typedef enum corral_integer {
    CORRAL_STATUS = 0,      /* a corral_status */
    CORRAL_ITERATIONS = 1,  /* the iterations completed */
    CORRAL_EVALUATIONS = 2, /* of f, finite differences included */
    CORRAL_GRADIENTS = 3,   /* gradients given or estimated */
    CORRAL_REQUEST = 4,     /* the request that is open */
    CORRAL_VARIABLES = 5,   /* n */
    CORRAL_ROWS = 6,        /* m */
    CORRAL_HESSIANS = 7,    /* Hessians, or products with one */
    CORRAL_C_EVALUATIONS = 8, /* of the nonlinear constraints */
    CORRAL_RULE = 9,          /* a corral_rule */
    /* The entries of a pattern, or -1 without one. */
    CORRAL_JACOBIAN_ENTRIES = 10,   /* of the minimax functions' Jacobian */
    CORRAL_C_JACOBIAN_ENTRIES = 11, /* of the constraints' */
    CORRAL_HESSIAN_ENTRIES = 12     /* of the Hessian */
} corral_integer;

/* CORRAL_X, CORRAL_F, CORRAL_G, CORRAL_V and CORRAL_PRODUCT keep their addresses until the solver is
 * freed. The others last until the next call that changes the solver.
 *
 * After CORRAL_INFEASIBLE, y and z prove it: A'y + z = 0, and the sum of each multiplier times its
 * active limit (the upper if the multiplier is positive) is negative. */
typedef enum corral_array {
    CORRAL_X = 0,          /* the point of the open request, or the result; do not write to it */
    CORRAL_F = 1,          /* one number */
    CORRAL_G = 2,          /* the gradient of f: n numbers */
    CORRAL_Y = 3,          /* after a solve, the multipliers of the rows and then the nonlinear constraints */
    CORRAL_Z = 4,          /* those of the bounds, signed so that g + J'y + z = 0 */
    CORRAL_DIFFERENCES = 5, /* check_gradient's estimate of the gradient, or of CORRAL_JACOBIAN */
    CORRAL_V = 6,           /* the vector of an open CORRAL_NEED_PRODUCT; do not write to it */
    CORRAL_PRODUCT = 7,     /* the Hessian times CORRAL_V: n numbers */
    CORRAL_RAY = 8,         /* for an unbounded QP, a feasible direction from x along which f falls for
                             * ever; otherwise empty */
    /* After a solve: -1 on a lower limit, 1 on an upper, 2 for an equality, and otherwise 0. */
    CORRAL_ACTIVE_CONSTRAINTS = 9, /* of the rows and then the nonlinear constraints */
    CORRAL_ACTIVE_BOUNDS = 10,     /* of the n variables */
    CORRAL_ACTIVE_FUNCTIONS = 11, /* of a minimax objective: 1 if it is the largest, -1 if its negative is */
    /* These keep their addresses until their group or its pattern is set again, or a checkpoint is restored. */
    CORRAL_VALUES = 12,     /* the p minimax functions */
    CORRAL_JACOBIAN = 13,   /* their gradients: p by n and stored by rows, or the values of a pattern */
    CORRAL_WANTED = 14,     /* 1 for each row of CORRAL_JACOBIAN that must be written, and otherwise 0 */
    CORRAL_WEIGHTS = 15, /* in a request for a Hessian, and after a solve: the weights mu; one for a single f */
    CORRAL_C = 16,          /* the q nonlinear constraints */
    CORRAL_C_JACOBIAN = 17, /* their gradients: q by n and stored by rows, or the values of a pattern */
    CORRAL_C_WEIGHTS = 18,  /* in a request for a Hessian: the weight of each constraint's Hessian */
    CORRAL_C_WANTED = 19,   /* 1 for each row of CORRAL_C_JACOBIAN that must be written, and otherwise 0 */
    /* These last until the next call that changes the solver. */
    CORRAL_POINTS = 20,       /* the points of an open batch, one after another; do not write to them */
    CORRAL_BATCH_VALUES = 21, /* the values at those points, with those of each point together */
    CORRAL_X_SCALE = 22,      /* after a nonlinear solve, the scale of each variable in the stopping test */
    CORRAL_C_DIFFERENCES = 23, /* check_gradient's estimate of CORRAL_C_JACOBIAN */
    CORRAL_SUMMARY = 24 /* what corral_run_qp wrote; it keeps its address while the number of rows stays the same */
} corral_array;

/* A text lasts until the same text is asked for again. */
typedef enum corral_text {
    CORRAL_MESSAGE = 0,       /* how the solve ended, and what to try if it failed */
    CORRAL_METHOD = 1,        /* the method's name; for a QP, or if auto takes sqp or interior-point, the one chosen */
    CORRAL_PROGRESS_LINE = 2, /* what disp prints for the latest iterate, ending in a newline */
    CORRAL_REPORT = 3         /* what disp prints at the end, ending in a newline */
} corral_text;

double corral_get_real(corral_solver *solver, corral_real which);
int64_t corral_get_integer(corral_solver *solver, corral_integer which);
double *corral_get_array(corral_solver *solver, corral_array which);
int64_t corral_get_length(corral_solver *solver, corral_array which);
const char *corral_get_text(corral_solver *solver, corral_text which);

/* ---- Checkpoints ----
 *
 * A checkpoint holds the bounds, the matrices, the options and the whole state of a solve, with its open request
 * and any answer written so far, but no callbacks. A restored solve goes on bit for bit. */

/* Sets *size to the length of the checkpoint and, unless buffer is null, writes it there. */
corral_error corral_save(corral_solver *solver, void *buffer, int64_t capacity, int64_t *size);

/* Replaces the solver's state. The checkpoint must have the solver's n and, if the solver has been
 * given bounds or rows, the same ones. */
corral_error corral_restore(corral_solver *solver, const void *buffer, int64_t size);

/* The same, through a file. An existing file is replaced only once the new one is whole. */
corral_error corral_save_file(corral_solver *solver, const char *path);
corral_error corral_restore_file(corral_solver *solver, const char *path);

/* ---- L-BFGS-B's interface ---- */

/* What setulb_ in liblbfgsb.so.0 calls: the arguments of L-BFGS-B 3.0, with the scalars by value,
 * and the limit on trials in a line search (20 in the original). task and csave hold 60
 * characters; wa holds 2mn + 4n + 11m^2 + 8m numbers, iwa 3n, lsave 4, isave 44 and dsave 29.
 * Errors are reported in task. */
void corral_setulb(int64_t n, int64_t m, double *x, const double *l, const double *u, const int32_t *nbd,
                   double *f, double *g, double factr, double pgtol, double *wa, int32_t *iwa, char *task,
                   int32_t iprint, char *csave, int32_t *lsave, int32_t *isave, double *dsave, int32_t maxls);

#ifdef __cplusplus
}
#endif

#endif
