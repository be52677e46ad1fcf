"""The claims of chapters 4 and 5 of Wiest's thesis, on its own problems."""

import numpy as np
import pytest

from .inequalities import NUMBERED, hs43
from .inequality_tables import TABLE_4_1, TABLE_5_1, cost_to_reach, solve


@pytest.mark.parametrize("method", ["gqp2", "auto"])
@pytest.mark.parametrize("number", TABLE_5_1)
def test_every_problem_of_table_5_1_ends_at_a_kkt_point(number, method):
    design = NUMBERED[number]()
    result = solve(design, method)
    assert result.success
    assert design.kkt_error(result.x) <= 1e-5  # the default gtol
    # From its start, problem 33 keeps x[1] = 0, and ends at the stationary point that the thesis's run did.
    assert result.fun == pytest.approx(-4 if number == 33 else design.least, rel=1e-7)


def test_the_kkt_error_tells_a_solution_from_other_points():
    design, solution = hs43(), np.array([0.0, 1, 2, -1])
    assert design.kkt_error(solution) <= 1e-14
    assert design.kkt_error(0.999 * solution) > 1e-4
    assert design.kkt_error(1.001 * solution) == np.inf


@pytest.mark.parametrize(("make", "pmt", "gqp1"), [row[1:] for row in TABLE_4_1])
def test_gqp1_reaches_each_value_of_table_4_1_with_fewer_gradients_than_pmt(make, pmt, gqp1):
    cost = cost_to_reach(make(), "gqp1", gqp1[0])
    assert cost is not None
    if pmt:
        assert cost[1] < cost_to_reach(make(), "pmt", pmt[0])[1]
