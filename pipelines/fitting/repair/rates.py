"""Long-lived assets that are repaired: one regression for each component, across all the classes that have it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from estimation.arrays import Floats, Ints
from estimation.life.distributions import Weibull
from estimation.life.fits import Z90
from estimation.life.uncertainty import LATTICE, shape_draws
from estimation.repair.process import Process
from estimation.repair.rates import RateFit, fit_repair_rates

from ...audit.ages import Ages
from ...audit.cohort import Cohort, Outline
from ...audit.sizes import SIZE, is_sized, sizes_of
from ...facts import Note
from ...site.tables import fold
from .. import remarks
from ..estimates import Estimate, normal_estimate
from ..fits import AgeFit, RepairFit
from ..lifetime import (
    Lifetime,
    RateRegression,
)
from ..rules import EVIDENCE

RATES = "negative-binomial"
_FEWEST_FAILURES = 15
_LOOKED_AFTER = 0.2  # the share of a cohort with readings, defects or overhauls, at which other models take over
_MOST_LEVELS = 15  # of a text column
_RECENT_DAYS = 5 * 365
_STEADY = 100.0  # failures' worth of belief that the latest years are like the rest
_YEARS_DIFFER = 0.12  # the standard deviation of the log rate from one year to the next, as by hard winters


@dataclass(frozen=True)
class _Lives:
    """A cohort's spells, and from them one row for each stretch between renewals that was watched at all."""

    ages: Ages
    life: Ints  # of each spell
    table: pd.DataFrame


def pools(cohorts: Sequence[Outline], failures: Mapping[int, int]) -> list[list[int]]:
    """The cohorts of each regression, given the `failures` of those to which one applies."""
    groups = defaultdict(list)
    for i in failures:
        groups[fold(cohorts[i].component), cohorts[i].unit].append(i)
    return [group for group in groups.values() if sum(failures[i] for i in group) >= _FEWEST_FAILURES]


def applies(cohort: Cohort, repaired: bool) -> bool:
    """Where a failure's effect is not stated, assets with a size are taken to be repaired if most have never failed."""
    beliefs, spells = cohort.beliefs, cohort.spells
    stated = beliefs.shape or beliefs.age_factors or beliefs.life_model != "auto" or beliefs.own_rates == "never"
    if stated or beliefs.after_failure == "renewed" or not len(spells) or cohort.season:
        return False
    looked_after = spells.position_id[np.isin(spells.kind, ("hidden_failure", "defect", "overhaul"))]
    if len(np.union1d(looked_after, cohort.readings.position_id)) > _LOOKED_AFTER * spells.first.sum():
        return False
    sized = is_sized(cohort)
    if repaired:
        return bool(sized or beliefs.renewed_within_budget)
    seldom = (
        len(np.unique(spells.position_id[spells.failed])) < 0.5 * spells.first.sum()
        and not spells.replaced[spells.failed].any()
    )
    return bool(sized and (seldom or beliefs.is_long_lived))


def _lives(cohort: Cohort, ages: Ages, usual_start: float) -> _Lives:
    """One whose beginning is not on record is taken to have been as old as the others were when watching began."""
    shift = np.where(ages.known, 0, usual_start)
    ages = replace(ages, start=ages.start + shift, stop=ages.stop + shift, watched=ages.watched + shift)
    last = np.flatnonzero(ages.last)
    life, position = np.searchsorted(last, np.arange(len(ages))), ages.position_id[last]
    table = pd.DataFrame(
        {"start": ages.watched[last], "stop": ages.stop[last], "failures": np.bincount(life, ages.failed)}
    )
    rows, wanted = cohort.covariates, cohort.beliefs.covariates
    for name in sorted(set(rows.name)):
        if name.lower() != SIZE and (wanted is None or fold(name) in map(fold, wanted)):
            own = rows[rows.name == name]
            table[f"text:{name}"] = pd.Series(own.text, own.position_id).reindex(position).to_numpy()
            table[f"value:{name}"] = pd.Series(own.value, own.position_id).reindex(position).to_numpy()
    return _Lives(ages, life, table.assign(size=sizes_of(cohort, position), asset_class=cohort.asset_class))


def _covariates(table: pd.DataFrame) -> dict[str, Floats]:
    """A missing number is its class's median. One that is positive and spans a wide range is taken by its log."""

    def filled(values: pd.Series) -> Floats:
        return (
            values.fillna(values.groupby(table.asset_class).transform("median")).fillna(values.median()).to_numpy(float)
        )

    def levels(name: str, texts: pd.Series, most: int) -> dict[str, Floats]:
        counts = texts.value_counts().sort_index().sort_values(ascending=False, kind="stable")
        return (
            {f"{name}={level}": (texts == level).to_numpy(float) for level in counts.index[:most]}
            if len(counts) > 1
            else {}
        )

    found = levels("class", table.asset_class, 60)
    if table["size"].notna().any():
        found["ln(size)"] = np.log(filled(table["size"]))
    for name in (column.removeprefix("text:") for column in table if column.startswith("text:")):
        texts, values = table[f"text:{name}"], table[f"value:{name}"]
        if texts.notna().mean() < 0.5:
            continue
        if values.notna().sum() < 0.9 * texts.notna().sum():
            found |= levels(name, texts, _MOST_LEVELS) if texts.nunique() <= _MOST_LEVELS else {}
        elif texts.nunique() < 0.9 * len(texts) or (values % 1 > 0).any():  # or else it numbers the assets
            low, high = values.quantile([0.02, 0.98])
            logged = low > 0 and high > 2 * low
            values = values.where(values > 0) if logged else values
            found[f"ln({name})" if logged else name] = (np.log if logged else np.array)(filled(values).clip(low, high))
    return {name: each - (0 if "=" in name else each.mean()) for name, each in found.items()}


def fit_rates(cohorts: Sequence[Cohort], plain: Sequence[AgeFit]) -> list[RepairFit]:
    clocks = [model.history.clocks.if_repaired for model in plain]
    starts = np.concatenate([ages.watched[ages.known & ages.last] for ages in clocks])
    lives = [
        _lives(c, ages, float(np.median(starts)) if len(starts) else 0) for c, ages in zip(cohorts, clocks, strict=True)
    ]
    table = pd.concat([each.table for each in lives], ignore_index=True)
    covariates, seen = _covariates(table), (table.stop > table.start).to_numpy()
    kept = tuple(name for name in covariates if name.startswith(("class=", "ln(size)")))
    fit = fit_repair_rates(
        table.start[seen], table.stop[seen], table.failures[seen], {n: x[seen] for n, x in covariates.items()}, kept
    )
    factors = np.split(
        fit.log_factor(covariates) + np.zeros(len(table)), np.cumsum([len(each.table) for each in lives])[:-1]
    )
    life, lately = Weibull(fit.shape, fit.scale), np.zeros(2)
    for each, factor in zip(lives, factors, strict=True):
        recent = each.ages.between(cohorts[0].today - _RECENT_DAYS)
        own = np.exp(factor) * fit.own_factor(each.table.failures, _expected(life, each.table, factor))
        lately += (
            recent.failed.sum(),
            (life.cumulative_hazard(recent.stop) - life.cumulative_hazard(recent.start)) @ own[each.life],
        )
    level, failures = (lately[0] + _STEADY) / (lately[1] + _STEADY), int(table.failures.sum())
    return [_model(*each, fit, level, failures) for each in zip(cohorts, plain, lives, factors, strict=True)]


def _expected(life: Weibull, table: pd.DataFrame, factor: Floats) -> Floats:
    return (life.cumulative_hazard(table.stop.to_numpy()) - life.cumulative_hazard(table.start.to_numpy())) * np.exp(
        factor
    )


def _model(
    cohort: Cohort, plain: AgeFit, lives: _Lives, factor: Floats, fit: RateFit, level: float, failures: int
) -> RepairFit:
    """The cohort's curve is that of its average asset, at the `level` of the latest years."""
    ages, expected = lives.ages, _expected(Weibull(fit.shape, fit.scale), lives.table, factor)
    mean = np.log(
        max(expected.sum(), 1e-300)
        / max(_expected(Weibull(fit.shape, fit.scale), lives.table, 0 * factor).sum(), 1e-300)
    )
    life, now = (
        Weibull(fit.shape, fit.scale * (np.exp(mean) * level) ** (-1 / fit.shape)),
        cohort.at_positions(ages.position_id, lives.life, 0),
    )
    age = cohort.at_positions(ages.position_id, ages.stop)
    # Doubt about the shape turns the curve about the usual age, and leaves the rate there as it is.
    noise, pivot = special.ndtri(LATTICE), max(float(np.median(ages.stop)), 1e-9)
    shapes = shape_draws(fit.shape, fit.shape_se)
    rate = life.hazard(pivot) * np.exp(noise[1] * np.sqrt(1 / (plain.history.failures + 2) + _YEARS_DIFFER**2))
    draws = Weibull(shapes, pivot * (shapes / (rate * pivot)) ** (1 / shapes))
    own = fit.alike + lives.table.failures.to_numpy()[now], fit.alike + expected[now]
    process = Process(life, draws, np.exp((mean - factor[now]) / fit.shape), age, *own, repair=1.0)
    causes = list(
        dict.fromkeys(name.partition("=")[0].removeprefix("ln(").removesuffix(")") for name in fit.coefficients)
    )
    wears_out = bool(np.mean(shapes > 1) > EVIDENCE.sure_of_wear)
    undecided = bool(not wears_out and np.mean(shapes > EVIDENCE.mild_shape) > 0.05)
    lifetime = Lifetime(
        name=RATES if fit.by_regression else "gamma-poisson",
        life=life,
        draws=draws,
        wears_out=wears_out,
        shape=fit.shape,
        undecided=undecided,
        strong=plain.history.failures >= EVIDENCE.strong_failures and not undecided and fit.by_regression,
        basis=RateRegression(tuple(causes)),
        acceleration_factor=process.own_acceleration_factor,
    )
    history = replace(
        plain.history,
        repaired=True,
        ages=ages,
        lives=ages.dated(),
        age=age,
        offset=(factor - mean + np.log(fit.own_factor(lives.table.failures, expected)))[lives.life],
        oldest=float(ages.stop.max()),
        age_known=cohort.at_positions(ages.position_id, ages.known, False),
    )
    estimates = [
        Estimate(lifetime.name, "shape", fit.shape, fit.shape - Z90 * fit.shape_se, fit.shape + Z90 * fit.shape_se),
        Estimate(lifetime.name, "scale", float(life.scale)),
        Estimate(lifetime.name, "spread", fit.alike**-0.5),
        Estimate(lifetime.name, "recent_level", level),
        *(
            normal_estimate(lifetime.name, name, value, fit.coefficients_se[name])
            for name, value in fit.coefficients.items()
            if not name.startswith("class=")
        ),
    ]
    mostly_pooled = plain.history.failures < EVIDENCE.strong_failures < failures
    return RepairFit(
        history=history,
        lifetime=lifetime,
        process=process,
        estimates=tuple(estimates),
        notes=(Note(remarks.RateFromAllClasses(failures), mostly_pooled),),
        caveats=plain.caveats,
        pooled=True,
    )
