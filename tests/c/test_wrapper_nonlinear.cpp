// Equalities and sparse derivatives through the C++ wrapper.
#include <cmath>

#include "chain.h"
#include "hs71.h"
#include "throws.h"

namespace {

using corral::Indices, corral::Input, corral::Jacobian, corral::Output, corral::Pattern, corral::Solver;
using Vector = std::vector<double>;

Vector copy_of(Input view) { return Vector(view.begin(), view.end()); }

Solver hs71(const char *method, int *outside = nullptr) {
    Solver s = Solver::adopt(hs71_solver(method, nullptr));
    s.set_inequalities({25, 40}, {INFINITY, 40});
    s.set_objective([outside](Input x) { double f; return hs71_objective(4, x.data(), &f, outside), f; },
                    [](Input x, Output g) { hs71_gradient(4, x.data(), g.data(), nullptr); });
    s.set_inequality_functions([](Input x, Output c) { hs71_constraints(4, x.data(), 2, c.data(), nullptr); },
                               [](Input x, Jacobian j) { hs71_jacobian(4, x.data(), 2, nullptr, j.values().data(), nullptr); });
    return s;
}

bool solves_hs71(Solver &s, Vector x) {
    return s.solve(x) == CORRAL_CONVERGED && hs71_is_solved(x.data(), s.get(CORRAL_Y).data(), s.get(CORRAL_Z).data());
}

Indices first(const std::int64_t *indices, std::int64_t count) { return {indices, static_cast<std::size_t>(count)}; }

Pattern pattern_of(const places &p, corral_pattern form) {
    Indices rows = first(p.rows, p.count), columns = first(p.columns, p.count);
    if (form == CORRAL_BY_ROWS) return Pattern::by_rows(first(p.starts, p.lines + 1), columns);
    return form == CORRAL_TRIPLETS_FROM_0 ? Pattern::triplets(rows, columns) : Pattern::triplets_from_1(rows, columns);
}

void links(Input x, Output c) { chain_constraints(CHAIN_N, x.data(), LINKS, c.data(), nullptr); }

void give_hessian(Solver &s, chain *c) {
    weigh_chain(c, s.get(CORRAL_WEIGHTS)[0], s.get(CORRAL_C_WEIGHTS).data());
    s.give_hessian_values({c->hessian_values, static_cast<std::size_t>(c->hessian.count)});
}

Solver posed(chain *c, corral_pattern form) {
    Solver s(CHAIN_N);
    s.set_inequalities(c->limits, c->limits);
    s.set_pattern(CORRAL_CONSTRAINT_JACOBIAN, pattern_of(c->jacobian, form));
    s.set_pattern(CORRAL_LAGRANGIAN_HESSIAN, pattern_of(c->hessian, form));
    s.set_objective([](Input x) { double f; return chain_objective(CHAIN_N, x.data(), &f, nullptr), f; },
                    [](Input x, Output g) { chain_gradient(CHAIN_N, x.data(), g.data(), nullptr); });
    s.set_inequality_functions(links, [c](Input x, Jacobian jacobian) {
        CHECK(jacobian.size() == LINKS && jacobian.values().size() == 3 * LINKS);
        chain_jacobian(CHAIN_N, x.data(), LINKS, nullptr, jacobian.values().data(), c);
    });
    s.set_hessian([c](Solver &asker, Input) { give_hessian(asker, c); });
    s.set_option("gtol", 1e-7);
    return s;
}

bool solves_chain(Solver &s, const chain *c) {
    Vector x = copy_of(c->start);
    return s.solve(x) == CORRAL_CONVERGED && chain_is_solved(x.data(), s.get(CORRAL_Y).data());
}

} // namespace

TEST(wrapper_solves_an_equality_and_resumes_it_from_a_checkpoint) {
    for (const char *method : {"sqp", "interior-point"}) {
        Solver s = hs71(method), other = hs71(method);
        s.set_progress([&](Solver &running) {
            if (running.get(CORRAL_ITERATIONS) == 2) other.restore(running.save());
        });
        Vector resumed(4);
        CHECK(solves_hs71(s, copy_of(HS71_START)) && s.get(CORRAL_METHOD) == method);
        CHECK(other.resume(resumed) == CORRAL_CONVERGED && resumed == copy_of(s.get(CORRAL_X)));
    }
}

TEST(wrapper_takes_marks_and_multipliers_for_rows_and_nonlinear_constraints) {
    for (const char *method : {"sqp", "interior-point"}) {
        int outside = 0;
        Solver cold = hs71(method, &outside), warm = hs71(method);
        THROWS(cold.set_keep_feasible({1, 0}), CORRAL_ERROR_ARGUMENT, "marks has size 2; it must have size 3");
        cold.set_keep_feasible({0, 1, 0});
        CHECK(solves_hs71(cold, {1.5, 2, 2, 1.5}) && outside == 0);

        THROWS(warm.set_warm_start({}, {0}, {}), CORRAL_ERROR_ARGUMENT, "y has size 1; it must have size 3");
        warm.set_warm_start({}, cold.get(CORRAL_Y), cold.get(CORRAL_Z));
        CHECK(solves_hs71(warm, copy_of(cold.get(CORRAL_X))) && warm.get(CORRAL_ITERATIONS) < cold.get(CORRAL_ITERATIONS));
    }
}

TEST(wrapper_solves_a_sparse_problem_through_each_form_of_pattern) {
    for (corral_pattern form : {CORRAL_BY_ROWS, CORRAL_TRIPLETS_FROM_0, CORRAL_TRIPLETS_FROM_1}) {
        chain *c = make_chain(form == CORRAL_TRIPLETS_FROM_1, false);
        Solver s = posed(c, form);
        CHECK(solves_chain(s, c) && s.get(CORRAL_HESSIANS) > 0);
        s.set_hessian({});
        CHECK(solves_chain(s, c) && s.get(CORRAL_HESSIANS) == 0);
        s.set_inequality_functions(links);
        CHECK(solves_chain(s, c) && s.get(CORRAL_C_EVALUATIONS) < CHAIN_N);
    }
}

TEST(wrapper_steps_through_a_sparse_problem) {
    chain *c = make_chain(0, true);
    Solver s = posed(c, CORRAL_BY_ROWS);
    s.set_option("jacobian", "separate");
    s.set_option("hessian", "matrix");
    s.start(c->start);
    while (int request = s.step()) {
        if (request == CORRAL_NEED_HESSIAN) s.restore(s.save());
        Input x = s.get(CORRAL_X);
        if (request & CORRAL_NEED_F) chain_objective(CHAIN_N, x.data(), s.get(CORRAL_F).data(), c);
        if (request & CORRAL_NEED_G) chain_gradient(CHAIN_N, x.data(), s.get(CORRAL_G).data(), c);
        if (request & CORRAL_NEED_C) links(x, s.get(CORRAL_C));
        if (request & CORRAL_NEED_C_JACOBIAN) chain_jacobian(CHAIN_N, x.data(), LINKS, nullptr, s.get(CORRAL_C_JACOBIAN).data(), c);
        if (request & CORRAL_NEED_HESSIAN) give_hessian(s, c);
    }
    CHECK(s.status() == CORRAL_CONVERGED && chain_is_solved(s.get(CORRAL_X).data(), s.get(CORRAL_Y).data()));
}

// The larger of (x0 - 1)^2 + x1^2 and (x0 + 1)^2 is least where x0 = 0 = x1.
TEST(wrapper_lets_a_callback_replace_the_pattern_of_a_minimax_jacobian) {
    Solver s(2);
    Vector x{3, 2};
    s.set_minimax(2);
    s.set_pattern(CORRAL_MINIMAX_JACOBIAN, Pattern::triplets({0}, {0}));
    s.set_minimax_functions(
        [](Input at, Output values) { values[0] = std::pow(at[0] - 1, 2) + at[1] * at[1], values[1] = std::pow(at[0] + 1, 2); },
        [&s](Input at, Jacobian jacobian) {
            s.set_pattern(CORRAL_MINIMAX_JACOBIAN, Pattern::triplets({1, 0, 0}, {0, 0, 1}));
            Output values = jacobian.values();
            values[0] = 2 * (at[0] + 1), values[1] = 2 * (at[0] - 1), values[2] = 2 * at[1];
        });
    CHECK(s.solve(x) == CORRAL_CONVERGED && std::hypot(x[0], x[1]) < 1e-3 && s.get(CORRAL_JACOBIAN_ENTRIES) == 3);
}

TEST(wrapper_checks_patterns_and_their_values) {
    chain *c = make_chain(0, true);
    Solver s = posed(c, CORRAL_BY_ROWS), by_rows = posed(c, CORRAL_BY_ROWS);
    const corral_derivative jacobian = CORRAL_CONSTRAINT_JACOBIAN;
    THROWS(s.set_pattern(jacobian, Pattern::triplets({0}, {0, 1})), CORRAL_ERROR_ARGUMENT, "rows of the pattern has size 1");
    THROWS(s.set_pattern(jacobian, Pattern::by_rows({0, 1}, {0})), CORRAL_ERROR_ARGUMENT, "starts of the pattern has size 2");
    THROWS(s.set_pattern(jacobian, Pattern::triplets({0, LINKS}, {0, 1})), CORRAL_ERROR_ARGUMENT, "entry 1 of the pattern");
    THROWS(s.set_pattern(CORRAL_MINIMAX_JACOBIAN, Pattern::by_rows({}, {})), CORRAL_ERROR_ORDER, "before the functions");
    s.set_hessian([c](Solver &asker, Input) {
        Vector lopsided(c->hessian.count);
        lopsided[1] = 1;
        THROWS(asker.give_hessian_values({1, 2}), CORRAL_ERROR_ARGUMENT, "values of the Hessian has size 2");
        THROWS(asker.give_hessian_values(lopsided), CORRAL_ERROR_ARGUMENT, "Hessian[0, 1]");
        give_hessian(asker, c);
    });
    CHECK(solves_chain(s, c));

    by_rows.set_inequality_functions(links, [](Input, Jacobian rows) { rows[0][0] = 1; });
    THROWS(solves_chain(by_rows, c), CORRAL_ERROR_ARGUMENT, "has a pattern");
}
