// C++ exceptions pass through the library, and leave the solver usable.
#include <stdexcept>
#include <vector>

#include "driving.h"

namespace {

struct Interruption : std::runtime_error {
    Interruption() : std::runtime_error("interrupted") {}
};

template <typename Call> bool is_interrupted(Call call) {
    try {
        call();
    } catch (const Interruption &) {
        return true;
    }
    return false;
}

void throw_every_third_call(void *calls) {
    if (++*static_cast<int *>(calls) % 3 == 0) throw Interruption();
}

int throwing_fg(int64_t n, const double *x, double *f, double *g, void *calls) {
    throw_every_third_call(calls);
    return valley_fg(n, x, f, g, nullptr);
}

int throwing_f(int64_t n, const double *x, double *f, void *calls) {
    throw_every_third_call(calls);
    return valley_f(n, x, f, nullptr);
}

int throwing_g(int64_t n, const double *x, double *g, void *calls) {
    throw_every_third_call(calls);
    return valley_g(n, x, g, nullptr);
}

outcome solve_through_interruptions(corral_solver *solver) {
    CHECK(is_interrupted([=] { solve(solver); }));
    for (int tries = 0; is_interrupted([=] { resume(solver); }) && CHECK(tries < 100000); tries++) {}
    return outcome_of(solver);
}

} // namespace

TEST_EACH_METHOD(resuming_after_an_exception_loses_nothing) {
    int calls = 0;
    pose(solver, nullptr);
    OK(corral_set_objective_and_gradient(solver, throwing_fg, &calls));
    CHECK(same(solve_through_interruptions(solver), undisturbed()));
}

TEST_EACH_METHOD(exceptions_from_separate_callbacks_and_from_differences) {
    pose(solver, nullptr);
    for (bool differences : {false, true}) {
        int calls = 0;
        OK(corral_set_objective(solver, valley_f, nullptr));
        OK(corral_set_gradient(solver, differences ? nullptr : valley_g, nullptr));
        outcome expected = solve(solver);
        OK(corral_set_objective(solver, throwing_f, &calls));
        OK(corral_set_gradient(solver, differences ? nullptr : throwing_g, &calls));
        CHECK(same(solve_through_interruptions(solver), expected));
    }
}

TEST_EACH_METHOD(exceptions_from_the_progress_callback) {
    int calls = 0;
    pose(solver, nullptr);
    auto progress = [](corral_solver *, void *data) { return throw_every_third_call(data), 0; };
    OK(corral_set_progress(solver, progress, &calls));
    CHECK(same(solve_through_interruptions(solver), undisturbed()));
}

TEST(a_solver_left_by_an_exception_can_start_again) {
    int calls = 0;
    pose(solver, nullptr);
    OK(corral_set_objective_and_gradient(solver, throwing_fg, &calls));
    CHECK(is_interrupted([=] { solve(solver); }));
    OK(corral_set_objective_and_gradient(solver, valley_fg, nullptr));
    CHECK(same(solve(solver), undisturbed()));
}

TEST(an_exception_passes_through_the_one_call_form) {
    int calls = 0;
    std::vector<double> x(START, START + N);
    CHECK(is_interrupted([&] { corral_minimize(N, x.data(), LOWER, UPPER, throwing_fg, &calls, nullptr, nullptr); }));
}
