import numpy as np
import pytest
from scipy import special

from estimation import InvalidData, NotIdentifiable, fit_calibration, fit_health_paths, fit_operating_conditions


def paths(rng, count, gap=4):
    """Two measures that rise with one hidden index, and one that does not."""
    length = 200 * rng.lognormal(0, 0.2, count)
    unit = np.repeat(np.arange(count), (length // gap).astype(int))
    age = gap * (1.0 + np.arange(len(unit)) - np.searchsorted(unit, unit))
    health = np.exp((age - length[unit]) / (45 * rng.lognormal(0, 0.15, count))[unit])
    return unit, age, [50, 3, 7] + health[:, None] * [10, -1, 0] + rng.normal(0, [0.8, 0.1, 1], (len(unit), 3)), length


def fitted(unit, age, values, length):
    return fit_health_paths(unit, age, values, length[unit], np.ones(len(unit)))


def test_the_index_and_its_ranges_recover_the_truth():
    rng = np.random.default_rng(0)
    fit, (unit, age, values, length) = fitted(*paths(rng, 100)), paths(rng, 200)
    assert list(fit.index.columns) == [0, 1]
    assert fit.noise == pytest.approx(np.hypot(10 / 0.8, 1 / 0.1) ** -1, rel=0.15)  # that of the best linear index
    rows = rng.choice(len(unit), 300)
    seen = [(unit == unit[row]) & (age <= age[row]) for row in rows]
    low, middle, high = np.array([fit.remaining(age[each], values[each]) for each in seen]).T
    left = length[unit[rows]] - age[rows]
    assert 0.86 <= np.mean((low <= left) & (left <= high)) <= 0.96
    assert np.median(middle / left) == pytest.approx(1, abs=0.05)


def test_row_order_and_units_do_not_matter():
    unit, age, values, length = paths(rng := np.random.default_rng(1), 30)
    order, own = rng.permutation(len(unit)), (unit == 0) & (age < 120)
    other = fitted(unit[order], 24 * age[order], 1.8 * values[order] + 32, 24 * length)
    expected = fitted(unit, age, values, length).remaining(age[own], values[own])
    assert other.remaining(24 * age[own], 1.8 * values[own] + 32) == pytest.approx(24 * expected, rel=1e-4)


def test_long_lives_that_have_not_finished_still_count():
    unit, age, values, length = paths(np.random.default_rng(2), 150)
    rows = age <= 205
    fit = fit_health_paths(
        unit[rows], age[rows], values[rows], length.clip(max=205)[unit[rows]], length[unit[rows]] < 205
    )
    assert fit.weight @ fit.length > length[length < 205].mean() + 0.5 * (length.mean() - length[length < 205].mean())


def test_paths_refuse_what_cannot_be_fitted():
    unit, age, values, length = paths(np.random.default_rng(3), 30)
    with pytest.raises(NotIdentifiable, match="no measure"):
        fitted(unit, age, values[:, 2:], length)
    with pytest.raises(NotIdentifiable, match="10 are needed"):
        fit_health_paths(unit, age, values, length[unit], unit < 5)
    with pytest.raises(InvalidData, match="after its unit's stop"):
        fitted(unit, age, values, length / 2)


@pytest.mark.parametrize("stepped", [True, False])
def test_a_load_is_found_and_removed(stepped):
    unit, age, values, _ = paths(rng := np.random.default_rng(4), 60)
    load = rng.choice([40, 70, 100], len(unit)) if stepped else rng.uniform(40, 100, len(unit))
    ambient = rng.normal(15, 6, len(unit))
    loaded = np.column_stack([values + np.outer(load**2 / 100 + ambient, [1, 0, 0]), load, ambient])
    fit = fit_operating_conditions(unit, age, loaded, likely=[3])
    assert (list(fit.usual), list(fit.adjusted)) == ([3, 4], [True, False, False, False, False])
    assert np.std(fit.remove(loaded)[:, 0] - values[:, 0]) < 0.2
    assert not fit_operating_conditions(unit, age, values).usual


def test_two_signs_of_one_sudden_fault_are_not_taken_for_a_load():
    unit, age, _, length = paths(rng := np.random.default_rng(5), 60)
    spikes = 30 * (rng.random(60) < 0.2)[unit, None] * (length[unit] - age < 8)[:, None]
    assert not fit_operating_conditions(unit, age, rng.normal(size=(len(unit), 2)) + spikes).usual


@pytest.mark.parametrize(("bias", "sd"), [(0, 0.2), (-0.3, 0.2), (0, 0.45), (0.2, 0.1)])
def test_calibration_finds_a_bias_and_a_wrong_width_despite_censoring(bias, sd):
    rng = np.random.default_rng(6)
    age = rng.uniform(10, 190, 900)
    ranges = (200 - age) * np.exp(0.2 * special.ndtri([[0.05], [0.5], [0.95]]))
    left, watched = ranges[1] * rng.lognormal(bias, sd, 900), rng.uniform(0, 600, 900)
    fit = fit_calibration(np.arange(900), age, ranges, np.minimum(left, watched), left < watched)
    low, middle, high = fit.corrected(age, ranges)
    assert np.mean((low < left) & (left < high)) == pytest.approx(0.9, abs=0.04)
    assert np.median(left / middle) == pytest.approx(1, abs=0.05)
    assert fit.uncorrected(age, ranges, low) == pytest.approx(ranges[0])
