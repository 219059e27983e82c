"""A case for each public estimator, for the common checks."""

from collections.abc import Callable
from typing import Any

import numpy as np

import estimation as e
from tests.estimation.common import Arguments, Case, Units

SIZE = 200
LIFE_ROWS = ("time", "event", "entry", "count")
ROW = np.arange(SIZE)


def rng() -> np.random.Generator:
    return np.random.default_rng(0)


def weibull(shape: float, scale: Any, seed: int = 0) -> np.ndarray:
    return scale * np.random.default_rng(seed).weibull(shape, SIZE)


def observed(life: np.ndarray, units: Units, **more: Any) -> Arguments:
    """Some are censored, some are entered late, and some count twice."""
    time = np.minimum(life, np.quantile(life, 0.9)) * units.time
    entry = np.where(ROW % 7 == 0, 0.1 * time, 0)
    return {"time": time, "event": 1 * (life < np.quantile(life, 0.9)), "entry": entry, "count": 1.0 + ROW % 2} | more


def is_covariance(matrix: np.ndarray) -> bool:
    return np.allclose(matrix, matrix.T) and np.linalg.eigvalsh(matrix)[0] > 0


def is_probability(values: Any) -> Any:
    return (np.asarray(values) >= 0) & (np.asarray(values) <= 1)


def life_summary(fit: e.LifeFit, units: Units) -> list[Any]:
    return [fit.shape, fit.scale / units.time, fit.shape_se, fit.scale_se / units.time, fit.failures]


def life_limits(fit: e.LifeFit, _: Arguments) -> list[Any]:
    return [fit.shape > 0, fit.scale > 0, is_covariance(fit.covariance)]


def life_case(function: Callable[..., e.LifeFit]) -> Case:
    return Case(function, lambda units: observed(weibull(2, 500), units), life_summary, life_limits, LIFE_ROWS)


def candidate_summary(fit: e.CandidateModelFit, units: Units) -> list[Any]:
    powers = {"scale": 1, "early_scale": 1, "safe_age": 1, "random_rate": -1}
    estimates = [*fit.parameters.items(), *fit.standard_errors.items()]
    in_first_units = [value / units.time ** powers.get(name, 0) for name, value in estimates]
    return [in_first_units, fit.life.survival(300 * units.time), list(fit.by_unit.values())]


def candidate_limits(fit: e.CandidateModelFit, given: Arguments) -> list[Any]:
    first_failure = given["time"][given["event"] == 1].min()
    return [
        np.array([*fit.parameters.values(), *fit.standard_errors.values()]) > 0,
        np.diff(fit.life.survival(np.linspace(0, 2000, 50))) <= 0,
        is_probability([value for name, value in fit.parameters.items() if name.endswith("share")]),
        is_probability(list(fit.by_unit.values())),
        fit.parameters.get("early_scale", 0) < fit.parameters["scale"],
        fit.parameters.get("safe_age", 0) < first_failure,
        fit.parameters.get("season_days", 0) < 365,
    ]


def candidate_case(function: Callable[..., Any], life: np.ndarray, in_days: bool = False, **more: np.ndarray) -> Case:
    return Case(
        function,
        lambda units: observed(life, units, **{name: column.copy() for name, column in more.items()}),
        candidate_summary,
        candidate_limits,
        rows=(*LIFE_ROWS, *more),
        labels=("unit",),
        may_be_negative=("fitted_on",),
        in_days=in_days,
        tolerance=1e-4,
    )


def forecasts(units: Units) -> Arguments:
    age = rng().uniform(10, 190, 1200)  # enough that only a sample of each stage is used
    ranges = (200 - age) * np.array([[0.72], [1.0], [1.39]])
    left = 0.8 * ranges[1] * np.random.default_rng(1).lognormal(0, 0.3, 1200)
    times = {"age": age * units.time, "ranges": ranges * units.time, "left": left * units.time}
    return times | {"unit": np.arange(1200) // 4, "failed": 1 * (np.arange(1200) // 4 % 5 > 0), "doubt": 0.1}


def panel(count: int, visits: int, units: Units) -> Arguments:
    unit, visit = np.indices((count, visits)).reshape(2, -1)
    return {"unit": unit, "time": 2.0 * (visit + 1) * units.time}


def grades(units: Units) -> Arguments:
    score = 8.0 - np.cumsum(rng().poisson(0.6, (20, 3)), axis=1).ravel()
    return panel(20, 3, units) | {"score": score.clip(5), "failure_level": 5.0}


def states(units: Units) -> Arguments:
    return panel(30, 4, units) | {"state": np.cumsum(rng().random((30, 4)) < 0.3, axis=1).clip(max=2).ravel()}


def wear(units: Units) -> Arguments:
    return panel(12, 6, units) | {"value": np.cumsum(rng().gamma(2.0, 0.5, (12, 6)), axis=1).ravel()}


def loaded_readings(units: Units) -> Arguments:
    load = rng().choice([40.0, 70, 100], SIZE)
    temperature = 20 + 0.5 * load + 0.02 * (ROW % 50) + np.random.default_rng(1).normal(0, 0.2, SIZE)
    return {"unit": ROW // 50, "age": ROW % 50 * units.time, "values": np.column_stack([load, temperature])}


def run_to_failure_readings(units: Units) -> Arguments:
    unit = ROW // 10
    length = rng().uniform(150, 250, 20)[unit]
    stop = np.where(unit < 16, length, 0.8 * length)
    age = stop * (ROW % 10 + 1) / 10.5
    vibration = np.exp((age - length) / 50) + np.random.default_rng(1).normal(0, 0.02, SIZE)
    times = {"age": age * units.time, "stop": stop * units.time}
    return times | {"unit": unit, "values": vibration[:, None], "failed": 1 * (unit < 16)}


def loads(units: Units) -> Arguments:
    load = np.linspace(0, 2, SIZE)
    lives = observed(weibull(2, 1000 * np.exp(-0.4 * load)), units)
    return {"start": lives["entry"], "stop": lives["time"], "event": lives["event"], "covariates": {"load": load}}


def inspections(units: Units) -> Arguments:
    lower = np.array([0.0, 1, 2, 3, 2.5]) * units.time
    upper = np.array([1, 2, 3, np.inf, 2.5]) * units.time
    return {"lower": lower, "upper": upper, "count": np.array([6.0, 16, 21, 57, 2])}


def defects(units: Units) -> Arguments:
    onset, delay, gap = weibull(2, 10), weibull(1.5, 2, seed=1), np.linspace(1, 5, SIZE)
    sound = onset // gap * gap
    failure = onset + delay < sound + gap
    end = np.minimum(onset + delay, sound + gap)
    return {"sound": sound * units.time, "end": end * units.time, "defect": 1 - failure, "failure": 1 * failure}


def repairs(units: Units) -> Arguments:
    time = np.cumsum(weibull(2.5, 100).reshape(40, 5) * 0.75 ** np.arange(5), axis=1).ravel()
    return {"unit": ROW // 5, "time": time * units.time}


def counts(units: Units) -> Arguments:
    start, iron = np.linspace(0, 60, SIZE), ROW % 2 * 1.0
    mean = (((start + 20) / 30) ** 2 - (start / 30) ** 2) * np.exp(0.7 * iron) * rng().gamma(3, 1 / 3, SIZE)
    ages = {"start": start * units.time, "stop": (start + 20) * units.time}
    return ages | {"failures": 1.0 * rng().poisson(mean), "covariates": {"iron": iron}}


def services(_: Units) -> Arguments:
    serviced = np.arange(0.0, 1860, 60)
    failed = serviced[:-1] + np.ceil(59 * rng().random(30) ** 0.4)
    kind = np.repeat(["service", "failure"], [31, 30])
    return {"unit": np.repeat([0, 1], 61), "time": np.tile(np.append(serviced, failed), 2), "kind": np.tile(kind, 2)}


def booked(_: Units) -> Arguments:
    """A quarter of the failures have no order."""
    failures = np.cumsum(weibull(4, 400).reshape(25, 8), axis=1)
    unit, number = np.nonzero((failures < 2400) & (np.random.default_rng(1).random((25, 8)) > 0.25))
    return {
        "unit": np.append(unit, np.arange(25)),
        "time": np.append(failures[unit, number], np.full(25, 2400)),
        "kind": np.repeat(["failure", "end"], [len(unit), 25]),
        "cost": np.append(rng().lognormal(7, 0.2, len(unit)), np.full(25, np.nan)),
        "quantity": 1,
    }


def trial(units: Units) -> Arguments:
    treated = np.arange(20) % 2
    return {
        "stretched": treated,
        "exposure_before": np.linspace(1, 4, 20) * units.time,
        "failures_before": 1.0 * rng().poisson(np.linspace(1, 8, 20)),
        "exposure": np.outer([1, 2], np.ones(20)) * units.time,
        "failures": 1.0 * np.cumsum(rng().poisson(1 + treated, (2, 20)), axis=0),
        "dispersion": 1.5,
    }


def wear_rates(units: Units) -> Arguments:
    abrasive, time = np.arange(20) % 2 * 1.0, np.linspace(50, 150, 20)
    worn = time * np.exp(0.7 * abrasive) * rng().gamma(50, 1 / 50, 20)
    return {"wear": worn, "time": time * units.time, "covariates": {"abrasive": abrasive}}


_YEARS, _DAYS = np.divmod(weibull(3, 200), 150)

ESTIMATORS = [
    life_case(e.fit_weibull),
    life_case(e.fit_gamma),
    life_case(e.fit_lognormal),
    Case(
        e.fit_weibull_groups,
        lambda units: observed(weibull(2, 500), units, group=ROW % 3),
        lambda fits, units: [life_summary(fits[group], units) for group in range(3)],
        lambda fits, given: [limit for group in range(3) for limit in life_limits(fits[group], given)],
        rows=(*LIFE_ROWS, "group"),
        labels=("group",),
        when_empty=lambda fits: len(fits) == 0,
    ),
    Case(
        e.fit_failure_modes,
        lambda units: observed(weibull(2, 500), units, mode=np.where(ROW % 3, "worn", "debris")),
        lambda fits, units: [life_summary(fits[mode], units) for mode in ("worn", "debris")],
        lambda fits, given: [sum(fit.failures for fit in fits.values()) == given["count"] @ given["event"]],
        rows=(*LIFE_ROWS, "mode"),
    ),
    candidate_case(e.fit_early_failures, np.where(ROW % 5, weibull(3, 600), weibull(1.2, 25))),
    candidate_case(e.fit_random_mode, np.minimum(weibull(1, 1000), weibull(3.5, 600, seed=1))),
    candidate_case(e.fit_failure_free, 250 + weibull(1.5, 300)),
    candidate_case(e.fit_smooth_hazard, weibull(4, np.where(ROW % 3, 750, 250))),
    candidate_case(e.fit_step_change, weibull(3, np.where(ROW < 100, 400, 800)), fitted_on=10.0 * ROW),
    candidate_case(e.fit_latent_classes, weibull(3, np.where(ROW % 20 < 12, 300, 700)), unit=ROW % 20),
    candidate_case(e.fit_idle_season, 365.25 * _YEARS + _DAYS, in_days=True, fitted_on=np.full(SIZE, 100.0)),
    Case(
        e.fit_calibration,
        forecasts,
        lambda fit, _: [fit.bias, fit.scale, fit.extra, fit.held, fit.holds, fit.lives],
        lambda fit, given: [
            is_probability([fit.held, fit.holds]),
            np.diff(fit.corrected(given["age"], given["ranges"]), axis=0) > 0,
        ],
        rows=("unit", "age", "ranges", "left", "failed"),
        rows_last=("ranges",),
        labels=("unit",),
        when_empty=lambda fit: fit.lives == 0 and np.allclose(fit.bias, 0),
    ),
    Case(
        e.fit_grades,
        grades,
        lambda chain, units: [chain.risk([2 * units.time], [7], 6 * units.time), chain.log_likelihood],
        lambda chain, _: [chain.wear >= 0, chain.repairs >= 0, np.isclose(chain.readings.sum(axis=1), 1)],
        rows=("unit", "time", "score"),
        labels=("unit",),
        may_be_negative=("time", "score", "failure_level"),
        tolerance=1e-3,
    ),
    Case(
        e.fit_hazards,
        loads,
        lambda fit, units: [*life_summary(fit, units), fit.coefficients["load"], fit.coefficients_se["load"]],
        life_limits,
        rows=("start", "stop", "event", "covariates"),
        may_be_negative=("covariates",),
    ),
    Case(
        e.fit_markov,
        states,
        lambda fit, units: [fit.generator * units.time, fit.generator_se * units.time],
        lambda fit, _: [np.isclose(fit.generator.sum(axis=1), 0), is_probability(fit.transitions(1.0))],
        rows=("unit", "time", "state"),
        labels=("unit", "state"),
        may_be_negative=("time",),
        invalid={"exact": [[7]], "allowed": [[(0, 1)], [(0, 1, 2)]]},
    ),
    Case(
        e.fit_operating_conditions,
        loaded_readings,
        lambda fit, _: [fit.remove([[100, 70.0]]), fit.usual[0]],
        lambda fit, _: [~(fit.adjusted & fit.fixed), fit.fixed[list(fit.usual)]],
        rows=("unit", "age", "values"),
        labels=("unit",),
        may_be_negative=("age", "values"),
        may_be_nan=("values",),
        invalid={"conditions": [[2]], "likely": [[2]], "protected": [[2]], "values": [np.zeros((SIZE, 0))]},
        when_empty=lambda fit: not fit.usual,
    ),
    Case(
        e.fit_health_paths,
        run_to_failure_readings,
        lambda paths, units: [paths.remaining(np.array([50, 100]) * units.time, [[0.05], [0.14]]) / units.time],
        lambda paths, _: [np.isclose(paths.weight.sum(), 1), np.diff(paths.length) >= 0, paths.noise > 0],
        rows=("unit", "age", "values", "stop", "failed"),
        labels=("unit",),
        may_be_negative=("values",),
        may_be_nan=("values",),
        invalid={"stop": [250.0 + ROW % 2], "failed": [ROW % 10 != 1], "values": [np.zeros((SIZE, 0))]},
    ),
    Case(
        e.fit_interval_censored,
        inspections,
        life_summary,
        life_limits,
        rows=("lower", "upper", "count"),
        tolerance=1e-4,
    ),
    Case(
        e.fit_delay_time,
        defects,
        lambda fit, units: [np.array(list(fit.values.values())) / [1, units.time, 1, units.time]],
        lambda fit, _: [np.array(list(fit.values.values())) > 0, is_covariance(fit.covariance)],
        rows=("sound", "end", "defect", "failure"),
        tolerance=1e-4,
    ),
    Case(
        e.fit_gamma_poisson,
        lambda units: {"exposure": counts(units)["stop"], "failures": counts(units)["failures"]},
        lambda fit, units: [fit.shape, fit.shape_se, fit.scale * units.time, fit.mean_rate_se * units.time],
        lambda fit, _: [np.isclose(fit.mean_rate, fit.shape * fit.scale), fit.posterior_rate(10, 0) < fit.mean_rate],
        rows=("exposure", "failures"),
        tolerance=1e-5,
    ),
    Case(
        e.fit_power_law,
        lambda units: repairs(units) | {"event": 1 * (ROW % 5 < 4)},
        life_summary,
        life_limits,
        rows=("unit", "time", "event"),
        labels=("unit",),
    ),
    Case(
        e.fit_virtual_age,
        lambda units: repairs(units) | {"kind": np.where(ROW % 5 == 2, "service", "failure")},
        lambda fit, units: [*life_summary(fit, units), list(fit.factors.values())],
        lambda fit, given: [*life_limits(fit, given), is_probability(list(fit.factors.values()))],
        rows=("unit", "time", "kind"),
        labels=("unit",),
        invalid={"kind": [np.full(SIZE, "repair")]},
        tolerance=1e-4,
    ),
    Case(
        e.fit_repair_rates,
        counts,
        lambda fit, units: [fit.shape, fit.scale / units.time, fit.frailty_shape, fit.coefficients["iron"]],
        lambda fit, _: [fit.by_regression, fit.scale > 0, fit.own_factor(0, 1) < 1 < fit.own_factor(2, 1)],
        rows=("start", "stop", "failures", "covariates"),
        may_be_negative=("covariates",),
        tolerance=1e-5,
    ),
    Case(
        e.fit_service_effect,
        services,
        lambda effect, _: [effect.rises, effect.falls, effect.found, effect.failures_by(45)],
        lambda effect, _: [
            is_probability([effect.rises, effect.falls, effect.rises + effect.falls - 1e-12]),
            np.isclose(effect.expected.sum(), effect.failures.sum()),
            np.diff(effect.failures_by([10, 30, 60])) > 0,
        ],
        rows=("unit", "time", "kind"),
        labels=("unit",),
        may_be_negative=("time",),
        invalid={"kind": [np.full(122, "repair")]},
        in_days=True,
    ),
    Case(
        e.fit_booking,
        booked,
        lambda fit, _: [fit.life.shape, fit.life.scale, fit.shares["unbooked_renewals"], fit.quantity],
        lambda fit, _: [is_probability(list(fit.chances.values())), is_probability(fit.renewed)],
        rows=("unit", "time", "kind", "cost"),
        by_row=lambda fit: fit.renewed,
        labels=("unit",),
        may_be_nan=("cost",),
        may_be_negative=("cost",),
        invalid={"quantity": [0, 1.5]},
        in_days=True,
    ),
    Case(
        e.read_trial,
        trial,
        lambda reading, _: [reading.odds, reading.stopped, reading.ratio],
        lambda reading, _: [(reading.odds >= 15) == np.isfinite(reading.stopped), np.diff(reading.ratio) > 0],
        rows=("stretched", "exposure_before", "failures_before", "exposure", "failures"),
        rows_last=("exposure", "failures"),
        invalid={"stretched": [np.ones(20)], "failures": [np.ones((3, 20))], "exposure": [np.ones((0, 20))]},
    ),
    Case(
        e.fit_gamma_process,
        wear,
        lambda fit, units: [fit.process.shape_per_time * units.time, fit.process.rate, fit.mean_error],
        lambda fit, _: [fit.process.power == 1, fit.process.frailty_cv == 0, fit.increments == 60],
        rows=("unit", "time", "value"),
        labels=("unit",),
        may_be_negative=("time", "value"),
        tolerance=1e-4,
    ),
    Case(
        e.fit_degradation_rates,
        wear_rates,
        lambda fit, units: [fit.rate * units.time, fit.coefficients["abrasive"], fit.coefficients_se["abrasive"]],
        lambda fit, _: [fit.relative_rate({"abrasive": 9}) == fit.relative_rate({"abrasive": 1})],
        rows=("wear", "time", "covariates"),
        may_be_negative=("wear", "covariates"),
    ),
]
