"""Each table of rates against a plain simulation of its policy."""

import numpy as np
import pytest

from estimation import fit_grades
from optimization.condition.grade_limit import RISKS, grade_table, waits
from optimization.condition.index_limit import index_table, time_to_limit
from tests.estimation.condition.test_grades import scores
from tests.estimation.condition.test_paths import fitted, paths


def test_the_best_index_limit_is_near_the_best_on_fresh_paths():
    rng = np.random.default_rng(0)
    fit, (unit, age, values, length) = fitted(*paths(rng, 150)), paths(rng, 4000, gap=8)
    table, index = index_table(fit, np.array([8.0])), fit.index.of(values)

    def replayed(limit):
        wait, end = time_to_limit(fit, index, limit), length.copy()
        np.minimum.at(end, unit[wait < 8], (age + wait)[wait < 8])
        return (len(end) + 8 * np.sum(end == length)) / end.sum()

    costs, true = (table.planned + 9 * table.failures)[0], np.array([replayed(limit) for limit in table.limits])
    assert true[costs.argmin()] < 1.03 * true.min()
    assert costs.min() == pytest.approx(true[costs.argmin()], rel=0.05)


def test_grade_rates_equal_a_simulation():
    rng = np.random.default_rng(1)
    chain, row, kept = fit_grades(*scores(rng, 200), 3), 10, 3
    table, wait = grade_table(chain, 2, 8), waits(chain, chain.readings.T, RISKS[row], 2, 8)

    def drawn(chances):
        return np.sum(np.cumsum(chances, axis=1)[:, :-1] < rng.random((len(chances), 1)), axis=1)

    band, due, counts = np.zeros(3000, int), np.full(3000, wait[0]), np.zeros(3)
    for step in range(500):
        band, due = drawn(chain.unrepaired[band]), due - 1
        failed, read = band >= chain.sound, drawn(chain.readings[band])
        looked = (due == 0) & ~failed
        renewed = looked & (read > kept)
        band, due = band * ~(failed | renewed), np.where(failed | renewed, wait[0], np.where(looked, wait[read], due))
        counts += (step >= 100) * np.array([renewed.sum(), failed.sum(), looked.sum()])
    expected = [each[row, kept] for each in (table.planned, table.failures, table.inspections)]
    assert counts / (3000 * 400 * chain.step) == pytest.approx(expected, rel=0.05)
