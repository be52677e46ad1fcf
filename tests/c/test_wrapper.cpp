// The C++ wrapper.
#include <algorithm>
#include <array>
#include <cmath>
#include <corral.hpp>
#include <cstdio>

#include "harness.h"
#include "published.h"
#include "throws.h"

namespace {

using corral::Input, corral::Jacobian, corral::Matrix, corral::Output, corral::Solver;
using Vector = std::vector<double>;

static_assert(!std::is_copy_constructible_v<Solver> && !std::is_copy_assignable_v<Solver>);
static_assert(std::is_nothrow_move_constructible_v<Solver> && std::is_nothrow_move_assignable_v<Solver>);
static_assert(!std::is_convertible_v<const Vector &, Output> && !std::is_convertible_v<std::vector<float> &, Input>);

const published *const PROBLEMS[] = {&HS37, &CB2, &HS43, &CB2_IN_DISC};
const double ONE = 1;

// Every callback calls this first.
using Hook = std::function<void()>;

auto values_of(const functions &group, Hook hook) {
    return [&group, hook](Input x, Output values) { hook(), group.values(x.data(), values.data()); };
}

auto jacobian_of(const functions &group, Hook hook) {
    return [&group, hook](Input x, Jacobian jacobian) {
        Vector rows(jacobian.size() * x.size());
        hook(), group.jacobian(x.data(), rows.data());
        for (std::size_t i = 0; i < jacobian.size(); i++)
            if (jacobian.wanted(i)) std::copy_n(&rows[i * x.size()], x.size(), jacobian[i].begin());
    };
}

auto hessian_of(const published &p, Hook hook) {
    return [&p, hook](Solver &asker, Input x) {
        Vector h(x.size() * x.size());
        hook(), p.objectives.add_hessian(x.data(), p.row ? &ONE : asker.get(CORRAL_WEIGHTS).data(), h.data());
        if (p.constraints.count > 0) p.constraints.add_hessian(x.data(), asker.get(CORRAL_C_WEIGHTS).data(), h.data());
        asker.give_hessian(Matrix::dense_rows(x.size(), h));
    };
}

Solver posed(const published &p, Hook hook = [] {}) {
    std::size_t n = p.n;
    Solver s(n);
    if (p.row) {
        s.set_bounds({p.lower, n}, {p.upper, n});
        s.set_rows(Matrix::dense_rows(1, {p.row, n}), {p.row_lower}, {p.row_upper});
    }
    s.set_inequalities({}, Vector(p.constraints.count));
    s.set_minimax(p.objectives.count > 1 ? p.objectives.count : 0);
    s.set_objective([&p, hook](Input x) { double f; return hook(), p.objectives.values(x.data(), &f), f; },
                    [&p, hook](Input x, Output g) { hook(), p.objectives.jacobian(x.data(), g.data()); });
    s.set_minimax_functions(values_of(p.objectives, hook), jacobian_of(p.objectives, hook));
    s.set_inequality_functions(values_of(p.constraints, hook), jacobian_of(p.constraints, hook));
    s.set_hessian(hessian_of(p, hook));
    s.set_progress([hook](Solver &) { hook(); });
    return s;
}

Vector start_of(const published &p) { return Vector(p.start, p.start + p.n); }

Vector solution(Solver s, const published &p) {
    Vector x = start_of(p);
    CHECK(s.solve(x) == CORRAL_CONVERGED && is_solution(&p, x.data(), s.get(CORRAL_VALUE)));
    return x;
}

bool near(Input got, Input want) {
    return std::equal(got.begin(), got.end(), want.begin(), want.end(), [](double a, double b) { return std::abs(a - b) < 1e-4; });
}

struct Interruption {};

template <typename Call> bool is_interrupted(Call call) {
    try {
        call();
    } catch (Interruption) {
        return true;
    }
    return false;
}

} // namespace

TEST(wrapper_solves_with_maps_lazy_gradients_and_weighted_hessians) {
    for (const char *method : {"ppp-vm", "han"}) {
        Solver s = posed(CB2);
        s.set_maps({2, 2, 1}, Matrix::compressed_rows(5, {0, 1, 2, 3, 4, 6}, {0, 1, 0, 1, 0, 1}, {1, 1, 1, 1, -1, 1}));
        s.set_option("method", method);
        s.set_option("lazy_gradients", true);
        solution(std::move(s), CB2);
    }
    Solver s = posed(HS43);
    Vector x = start_of(HS43);
    s.set_option("method", "gqp2");
    CHECK(s.solve(x) == CORRAL_CONVERGED && s.get(CORRAL_HESSIANS) > 0 && s.get(CORRAL_METHOD) == "gqp2");
    CHECK(near(std::as_const(s).get(CORRAL_Y), {1, 0, 2}) && near(s.get(CORRAL_ACTIVE_CONSTRAINTS), {1, 0, 1}));
}

TEST(wrapper_solves_with_differences) {
    Solver s = posed(CB2_IN_DISC);
    s.set_minimax_functions(values_of(CB2.objectives, [] {}));
    s.set_inequality_functions(values_of(CB2_IN_DISC.constraints, [] {}));
    solution(std::move(s), CB2_IN_DISC);
}

TEST(wrapper_takes_any_contiguous_container_and_either_form_of_objective) {
    Solver s(2);
    const double lower[] = {0, 0};
    std::array<double, 2> x{5, 5};
    s.set_bounds(lower, {});
    s.set_objective_and_gradient([](Input at, Output g) {
        g[0] = 2 * (at[0] - 1), g[1] = 1;
        return std::pow(at[0] - 1, 2) + at[1];
    });
    CHECK(s.solve(x) == CORRAL_CONVERGED && near(x, {1, 0}));
    s.set_objective([](Input at) { return at[0] + std::pow(at[1] - 3, 2); });
    CHECK(s.solve({x.data(), x.size()}) == CORRAL_CONVERGED && near(x, {0, 3}));
}

// Hock and Schittkowski's problem 35.
TEST(wrapper_solves_quadratic_and_linear_programs_and_projects) {
    const Vector p{4, 2, 2, 2, 4, 0, 2, 0, 2}, best{4. / 3, 7. / 9, 4. / 9};
    auto multiply = [&](Input, Input v, Output product) {
        for (int i = 0; i < 3; i++) product[i] = p[3 * i] * v[0] + p[3 * i + 1] * v[1] + p[3 * i + 2] * v[2];
    };
    Solver s(3);
    Vector x(3);
    s.set_bounds(x, {});
    s.set_rows(Matrix::compressed_columns(1, {1, 2, 3, 4}, {1, 1, 1}, {1, 1, 2}), {}, {3});
    s.set_linear({-8, -6, -4});
    s.start_qp();
    while (int request = s.step())
        if (request == CORRAL_NEED_PRODUCT) multiply({}, s.get(CORRAL_V), s.get(CORRAL_PRODUCT));
    CHECK(near(s.get(CORRAL_X), best));
    s.set_product(multiply);
    CHECK(s.solve_qp(x) == CORRAL_CONVERGED && near(x, best));
    s.set_quadratic();
    CHECK(s.solve_qp(x) == CORRAL_CONVERGED && near(x, {3, 0, 0}));
    s.set_quadratic(Matrix::dense_columns(3, p));
    CHECK(s.solve_qp(x) == CORRAL_CONVERGED && near(x, best));
    s.update_rows(Matrix::dense_rows(1, {0.1, 0.1, 0.2}));
    CHECK(s.solve_qp(x) == CORRAL_CONVERGED && near(x, {1, 1, 1}));
    s.update_quadratic(Matrix::dense_rows(3, {8, 4, 4, 0, 8, 0, 0, 0, 4}));
    s.set_warm_start(x, {0}, {});
    CHECK(s.solve_qp(x) == CORRAL_CONVERGED && near(x, {0.5, 0.5, 0.5}));
    THROWS(s.set_warm_start(x, x, {}), CORRAL_ERROR_ARGUMENT, "y has size 3");
    THROWS(s.update_rows(Matrix::dense_rows(3, p)), CORRAL_ERROR_ARGUMENT, "a column of A");
    s.update_rows(Matrix::dense_rows(1, {1, 1, 2}));
    x = {2, 2, 3};
    CHECK(s.project(x) == CORRAL_CONVERGED && near(x, {5. / 6, 5. / 6, 2. / 3}));
    s.set_row_bounds({}, {-1});
    CHECK(s.project(x) == CORRAL_INFEASIBLE);
}

TEST(wrapper_resumes_after_an_exception_from_any_callback_and_a_move) {
    for (const published *p : PROBLEMS) {
        int calls = 0;
        Solver s = posed(*p, [&] {
            if (++calls % 2 == 1) throw Interruption();
        });
        Vector x = start_of(*p);
        CHECK(is_interrupted([&] { s.solve(x); }) && x == start_of(*p));
        while (is_interrupted([&] { s.resume(x); }) && CHECK(calls < 100000)) s = Solver(std::move(s));
        CHECK(x == solution(posed(*p), *p));
    }
}

TEST(wrapper_resumes_from_a_checkpoint_at_every_request) {
    for (const published *p : PROBLEMS) {
        std::vector<std::vector<char>> checkpoints;
        Solver s = posed(*p, [&] { checkpoints.push_back(s.save()); });
        Vector x = start_of(*p), resumed(x.size());
        CHECK(s.solve(x) == CORRAL_CONVERGED && checkpoints.size() > 5);
        for (const auto &checkpoint : checkpoints) {
            Solver other = posed(*p);
            other.restore(checkpoint);
            CHECK(other.resume(resumed) == CORRAL_CONVERGED && resumed == x);
        }
    }
}

TEST(wrapper_steps_through_a_checkpoint_file) {
    Solver s(2);
    s.set_minimax(3);
    s.set_option("gradient", "separate");
    s.start(start_of(CB2));
    while (int request = s.step()) {
        s.save_file("wrapper.corral");
        s.restore_file("wrapper.corral");
        if (request == CORRAL_NEED_VALUES) CB2.objectives.values(s.get(CORRAL_X).data(), s.get(CORRAL_VALUES).data());
        if (request == CORRAL_NEED_JACOBIAN) CB2.objectives.jacobian(s.get(CORRAL_X).data(), s.get(CORRAL_JACOBIAN).data());
    }
    std::remove("wrapper.corral");
    Input x = s.get(CORRAL_X);
    Solver by_callbacks = posed(CB2);
    by_callbacks.set_hessian({});
    CHECK(Vector(x.begin(), x.end()) == solution(std::move(by_callbacks), CB2));
}

TEST(wrapper_keeps_a_callback_that_removes_itself_until_the_solve_ends) {
    Solver s = posed(HS43);
    auto token = std::make_shared<int>();
    std::weak_ptr<int> watch = token;
    s.set_progress([&watch, kept = std::move(token)](Solver &running) {
        running.set_progress({});
        CHECK(!watch.expired());
        running.stop();
    });
    Vector x = start_of(HS43);
    CHECK(s.solve(x) == CORRAL_STOPPED && s.get(CORRAL_ITERATIONS) == 1 && watch.expired());
}

TEST(wrapper_checks_sizes_and_changes_nothing) {
    Solver s = posed(CB2_IN_DISC);
    Vector three(3);
    THROWS(s.solve(three), CORRAL_ERROR_ARGUMENT, "x has size 3; it must have size 2");
    THROWS(s.set_bounds({}, three), CORRAL_ERROR_ARGUMENT, "upper has size 3");
    THROWS(s.set_inequalities({1}, three), CORRAL_ERROR_ARGUMENT, "upper has size 3");
    THROWS(s.set_rows(Matrix::dense_rows(1, three), {}, {1}), CORRAL_ERROR_ARGUMENT, "values of A has size 3");
    THROWS(s.set_rows(Matrix::compressed_rows(2, {0, 1}, {0}, {1}), {}, {}), CORRAL_ERROR_ARGUMENT, "starts of A");
    THROWS(s.set_rows(Matrix::compressed_rows(1, {0, 2}, {0}, three), {}, {}), CORRAL_ERROR_ARGUMENT, "indices of A");
    THROWS(s.set_rows(Matrix::compressed_rows(1, {-1, 2}, {0}, {1}), {}, {}), CORRAL_ERROR_ARGUMENT, "starts");
    THROWS(s.set_quadratic(Matrix::dense_rows(1, {1, 1})), CORRAL_ERROR_ARGUMENT, "a column of P");
    THROWS(s.set_maps({1}, Matrix::dense_rows(1, {1, 1})), CORRAL_ERROR_ARGUMENT, "sizes has size 1");
    THROWS(s.set_maps({1, 1, 1}, Matrix::dense_rows(1, {1, 1})), CORRAL_ERROR_ARGUMENT, "a column of the maps");
    solution(std::move(s), CB2_IN_DISC);
}

TEST(wrapper_throws_the_errors_of_the_library) {
    Solver s(2);
    Vector x(2);
    THROWS(Solver(0), CORRAL_ERROR_ARGUMENT, "n is 0");
    THROWS(s.set_inequalities({2}, {1}), CORRAL_ERROR_ARGUMENT, "lower");
    THROWS(s.set_option("maxitre", 1), CORRAL_ERROR_OPTION, "maxitre");
    THROWS(s.step(), CORRAL_ERROR_ORDER, "not been started");
    THROWS(s.solve(x), CORRAL_ERROR_ORDER, "no objective");
    THROWS(s.get(CORRAL_Y), CORRAL_ERROR_ORDER, "multipliers");
    THROWS(s.restore(std::string(100, 'x')), CORRAL_ERROR_CHECKPOINT, "checkpoint");
    Solver taker = std::move(s);
    THROWS(s.status(), CORRAL_ERROR_HANDLE, "null");
    CHECK(taker.status() == CORRAL_UNFINISHED);
}

TEST(wrapper_takes_batches_and_scales) {
    auto bowl = [](Input x) { return std::cosh(x[0] - 2) + std::cosh(x[1] + x[2]) + x[2] * x[2]; };
    auto limits = [](Input x, Output c) { c[0] = x[0] * x[0], c[1] = x[1] * x[2]; };
    Solver s(3);
    s.set_objective(bowl);
    s.set_inequalities({}, {1, 1});
    s.set_inequality_functions(limits);
    THROWS(s.set_x_scale({1, 2}), CORRAL_ERROR_ARGUMENT, "x_scale has size 2");
    s.set_x_scale({1, 2, 0.5});
    Vector plain(3, 0.5), batched(3, 0.5);
    CHECK(s.solve(plain) == CORRAL_CONVERGED && s.rule() != CORRAL_NO_RULE && s.get(CORRAL_X_SCALE)[1] == 2);

    std::size_t most = 0, most_of_c = 0;
    s.set_batch([&](corral::Points points, corral::PointValues values) {
        most = std::max(most, points.size());
        for (std::size_t k = 0; k < points.size(); k++) values[k][0] = bowl(points[k]);
    });
    s.set_inequality_batch([&](corral::Points points, corral::PointValues values) {
        most_of_c = std::max(most_of_c, points.size());
        for (std::size_t k = 0; k < points.size(); k++) limits(points[k], values[k]);
    });
    CHECK(s.solve(batched) == CORRAL_CONVERGED && batched == plain && most >= 3 && most_of_c >= 3);
}
