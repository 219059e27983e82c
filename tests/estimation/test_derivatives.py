import numpy as np
import pytest

from estimation.derivatives import central_differences


@pytest.mark.parametrize("size", [1, 2, 5])
def test_the_derivatives_of_a_sum_of_exponentials_equal_the_exact_ones(size: int) -> None:
    rng = np.random.default_rng(size)
    slopes, point = rng.normal(size=(8, size)), rng.normal(0, 0.3, size)
    terms = np.exp(slopes @ point)

    found = central_differences(lambda points: np.exp(points @ slopes.T).sum(axis=1), point)
    assert found.value == pytest.approx(terms.sum())
    assert found.gradient == pytest.approx(terms @ slopes, abs=1e-4)
    assert found.hessian == pytest.approx(slopes.T * terms @ slopes, abs=1e-4)
