// Runs the cable through LBFGS++'s L-BFGS-B solver.
#include <LBFGSB.h>
#include <err.h>

extern "C" {
#include "speed_trial.h"
}

namespace {

using Vector = Eigen::VectorXd;

struct Energy {
    trial *t;

    double operator()(const Vector &x, Vector &g) const {
        double f;
        untimed_energy(x.size(), x.data(), &f, g.data(), t);
        return f;
    }
};

// LBFGS++ reports no iterates, but each one ends a line search. This is its default search.
template <class Scalar> struct NotedSearch {
    template <class... Rest> static void LineSearch(Energy &energy, Rest &...rest) {
        LBFGSpp::LineSearchMoreThuente<Scalar>::LineSearch(energy, rest...);
        pause_clock(energy.t);
        note_iterate(energy.t);
        resume_clock(energy.t);
    }
};

// As for the other solvers, only the count of iterations ends a run that makes progress.
LBFGSpp::LBFGSBParam<double> parameters(const trial &t) {
    LBFGSpp::LBFGSBParam<double> p;
    p.m = t.m;
    p.max_iterations = t.most_iterations;
    p.epsilon = p.epsilon_rel = 0;
    p.past = 0;
    // Its first step has length 1 and grows slowly, so from n = 30000 the default of 20 trials can run out.
    p.max_linesearch = 200;
    return p;
}

}  // namespace

void run_lbfgspp(trial *t) {
    t->problem = new_cable(t->n, t->kind);
    Vector x = Vector::Map(t->problem.x, t->n);
    const Vector lower = Vector::Map(t->problem.lower, t->n), upper = Vector::Map(t->problem.upper, t->n);
    const auto p = parameters(*t);
    Energy energy{t};
    double f;
    resume_clock(t);
    try {
        LBFGSpp::LBFGSBSolver<double, NotedSearch>(p).minimize(energy, x, f, lower, upper);
    } catch (const std::bad_alloc &) {
        errx(1, "LBFGS++ ran out of memory");
    } catch (const std::exception &) {
        // It throws when a line search fails, as one does at the solution. The iterates before that count.
    }
    free_cable(&t->problem);
}
