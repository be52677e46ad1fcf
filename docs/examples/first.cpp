// Rosenbrock's function within bounds.
#include <cmath>
#include <corral.hpp>
#include <iostream>
#include <vector>

int main() {
    const double steepness = 100;
    std::vector<double> x{-1.2, 1};
    corral::Solver solver(x.size());
    solver.set_bounds({-INFINITY, 0}, {0.5, INFINITY});
    solver.set_objective_and_gradient([&](corral::Input at, corral::Output g) {
        double bend = at[1] - at[0] * at[0];
        g[0] = -4 * steepness * at[0] * bend - 2 * (1 - at[0]);
        g[1] = 2 * steepness * bend;
        return steepness * bend * bend + (1 - at[0]) * (1 - at[0]);
    });
    if (solver.solve(x) != CORRAL_CONVERGED) {
        std::cerr << solver.get(CORRAL_MESSAGE) << '\n';
        return 1;
    }
    std::cout << "f(" << x[0] << ", " << x[1] << ") = " << solver.get(CORRAL_VALUE) << '\n';
}
