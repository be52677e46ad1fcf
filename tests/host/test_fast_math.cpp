// A C++ host that is linked with -ffast-math, and so flushes subnormals to zero in every thread.
#include <cfenv>
#include <cfloat>
#include <future>
#include <vector>

#include "host.h"

static bool flushes() {
    volatile double least = DBL_MIN;
    least = least / 2;
    return least == 0;
}

static bool solves_as_in_the_default_state(kind which) {
    outcome flushed = solve(which, SMALL);
    EXPECT(flushes());
    std::fesetenv(FE_DFL_ENV);
    return !flushes() && repeats(which, flushed);
}

int main() {
    EXPECT(flushes());
    std::vector<std::future<bool>> solves;
    for (int k = 0; k < KINDS; k++) solves.push_back(std::async(std::launch::async, solves_as_in_the_default_state, kind(k)));
    for (auto &same : solves) EXPECT(same.get());
}
