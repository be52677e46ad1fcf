// Places a depot so that the farthest town is nearest, outside a lake: minimax under an inequality.
#include <array>
#include <corral.hpp>
#include <iostream>
#include <vector>

using Point = std::array<double, 2>;

static double squared_distance(corral::Input a, const Point &b) {
    return (a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]);
}

int main() {
    const std::vector<Point> towns{{0, 0}, {6, 0}, {2, 5}};
    const Point lake{3, 2};
    corral::Solver solver(2);
    solver.set_minimax(towns.size());
    solver.set_minimax_functions(
        [&](corral::Input x, corral::Output values) {
            for (std::size_t i = 0; i < towns.size(); i++) values[i] = squared_distance(x, towns[i]);
        },
        [&](corral::Input x, corral::Jacobian jacobian) {
            for (std::size_t i = 0; i < towns.size(); i++)
                for (std::size_t j = 0; j < 2; j++) jacobian[i][j] = 2 * (x[j] - towns[i][j]);
        });
    solver.set_inequalities({1}, {}); // its Jacobian is left to differences
    solver.set_inequality_functions([&](corral::Input x, corral::Output c) { c[0] = squared_distance(x, lake); });

    Point depot{2, 0};
    corral_status status = solver.solve(depot);
    std::cout << solver.get(CORRAL_MESSAGE) << "\ndepot at " << depot[0] << ", " << depot[1] << '\n';
    return status != CORRAL_CONVERGED;
}
