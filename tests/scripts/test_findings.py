import numpy as np
import pytest

from scripts.findings.levels import warped_errors


def least_cost(first, second):
    total = {(-1, -1): 0.0}
    for i, a in enumerate(first):
        for j, b in enumerate(second):
            before = ((i - 1, j - 1), (i - 1, j), (i, j - 1))
            total[i, j] = (a - b) ** 2 + min(total.get(cell, np.inf) for cell in before)
    return total[len(first) - 1, len(second) - 1]


@pytest.mark.parametrize("lengths", [(1, 1), (1, 6), (7, 1), (12, 30), (25, 9)])
def test_warping_finds_the_cheapest_path(lengths):
    first, second = (np.random.default_rng(n).normal(150, 20, n) for n in lengths)
    assert np.sum(warped_errors(first, second) ** 2) == pytest.approx(least_cost(first, second))


def test_a_stretched_contour_warps_without_error():
    contour = np.array([100.0, 130, 90, 120])
    assert warped_errors(contour, contour.repeat([1, 3, 2, 4])).tolist() == [0] * 10
