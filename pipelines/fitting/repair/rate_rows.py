"""The rows and the covariates of a regression of repair rates."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimation.arrays import Floats, Ints
from estimation.life.distributions import Weibull

from ...audit.ages import Ages
from ...audit.cohort import Cohort
from ...audit.sizes import SIZE, sizes_of
from ...site.tables import fold

_MOST_LEVELS = 15  # of a text column
_MOST_CLASSES = 60
_CLASS = "class"
_LOG_SIZE = "ln(size)"


@dataclass(frozen=True, kw_only=True)
class RateRows:
    """A cohort's spells, and from them one row for each life between renewals that was watched at all."""

    ages: Ages
    row: Ints  # of each spell
    table: pd.DataFrame

    def baseline(self, life: Weibull) -> Floats:
        """Each row's expected failures, before its covariates and its frailty."""
        return life.cumulative_hazard(self.table.stop.to_numpy()) - life.cumulative_hazard(self.table.start.to_numpy())


def rate_rows(cohort: Cohort, ages: Ages, usual_start: float) -> RateRows:
    """One whose beginning is not on record is taken to have been as old as the others were when watching began."""
    shift = np.where(ages.known, 0, usual_start)
    ages = replace(ages, start=ages.start + shift, stop=ages.stop + shift, watched=ages.watched + shift)
    last = np.flatnonzero(ages.last)
    row = np.searchsorted(last, np.arange(len(ages)))
    position = ages.position_id[last]
    table = pd.DataFrame(
        {"start": ages.watched[last], "stop": ages.stop[last], "failures": np.bincount(row, ages.failed)}
    )

    wanted = cohort.beliefs.covariates
    for name in sorted(set(cohort.covariates.name)):
        is_wanted = wanted is None or fold(name) in map(fold, wanted)
        if is_wanted and name.lower() != SIZE:
            own = cohort.covariates[cohort.covariates.name == name]
            table[f"text:{name}"] = pd.Series(own.text, own.position_id).reindex(position).to_numpy()
            table[f"value:{name}"] = pd.Series(own.value, own.position_id).reindex(position).to_numpy()
    table = table.assign(size=sizes_of(cohort, position), asset_class=cohort.asset_class)
    return RateRows(ages=ages, row=row, table=table)


def design_matrix(table: pd.DataFrame) -> dict[str, Floats]:
    """From the cohorts' joined tables. Numbers are centred, and indicators are named column=level."""
    columns = _indicators(_CLASS, table.asset_class, _MOST_CLASSES)
    if table["size"].notna().any():
        columns[_LOG_SIZE] = np.log(_filled(table["size"], table.asset_class))
    for column in table:
        if column.startswith("text:"):
            columns |= _columns_for(column.removeprefix("text:"), table)
    return {name: values if "=" in name else values - values.mean() for name, values in columns.items()}


def is_class(covariate: str) -> bool:
    return covariate.startswith(f"{_CLASS}=")


def is_always_kept(covariate: str) -> bool:
    return is_class(covariate) or covariate.startswith(_LOG_SIZE)


def column_of(covariate: str) -> str:
    """The asset list's column from which it was made."""
    column = covariate.partition("=")[0]
    return column[len("ln(") : -1] if column.startswith("ln(") and column.endswith(")") else column


def _columns_for(name: str, table: pd.DataFrame) -> dict[str, Floats]:
    """A number that is positive and spans a wide range is taken by its log. Extremes are winsorised."""
    texts = table[f"text:{name}"]
    values = table[f"value:{name}"]
    if texts.notna().mean() < 0.5:
        return {}
    is_text = values.notna().sum() < 0.9 * texts.notna().sum()
    if is_text:
        return _indicators(name, texts, _MOST_LEVELS) if texts.nunique() <= _MOST_LEVELS else {}
    numbers_the_assets = texts.nunique() >= 0.9 * len(texts) and not (values % 1 > 0).any()
    if numbers_the_assets:
        return {}

    low, high = values.quantile([0.02, 0.98])
    if low > 0 and high > 2 * low:
        positive = values.where(values > 0)
        return {f"ln({name})": np.log(_filled(positive, table.asset_class).clip(low, high))}
    return {name: _filled(values, table.asset_class).clip(low, high)}


def _filled(values: pd.Series, asset_class: pd.Series) -> Floats:
    """A missing number is its class's median, or else that of all."""
    class_median = values.groupby(asset_class).transform("median")
    return values.fillna(class_median).fillna(values.median()).to_numpy(float)


def _indicators(name: str, texts: pd.Series, most: int) -> dict[str, Floats]:
    """For the `most` common levels, if there are several."""
    counts = texts.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    if len(counts) < 2:
        return {}
    return {f"{name}={level}": (texts == level).to_numpy(float) for level in counts.index[:most]}
