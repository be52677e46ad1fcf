"""Programs on which rounding decides how gpcg ends."""

import numpy as np

import corral
from programs import assert_solved, degenerate, draw, unbounded


def test_a_step_lost_in_the_rounding_of_a_far_target_is_shortened():
    program = draw(degenerate, 319)
    assert_solved(program, corral.solve_qp(*program, method="gpcg", options={"atol": 1e-10, "rtol": 1e-11}))


def test_a_ray_that_is_seen_late_is_straight():
    program = draw(unbounded, 899)
    ray = corral.solve_qp(*program, method="gpcg").ray
    assert np.abs(program.P @ ray).max() <= 1e-9
    assert program.q @ ray < 0
