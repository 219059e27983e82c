"""The result of a what-if."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from ..audit.cohort import Outline
from ..decision.advice import Advice
from ..errors import RunError
from ..phrases import plural, say
from ..policies.rows import with_services_counted
from ..rounding import PUBLISHED_FIGURES, rounded
from ..site.vocabulary import Strategy

_TOTALS = ("cost_per_year", "failures_per_year", "hours_per_year")
_INTERVALS = ("pm_interval", "inspection_interval", "control_limit", "interval_to_load")
COMPARED = ("strategy", *_INTERVALS, *_TOTALS)
_MOST_LINES = 12


class YearlyTotals(TypedDict):
    """Over the parts for which each is known, and None if it is known for none."""

    cost_per_year: float | None
    failures_per_year: float | None
    hours_per_year: float | None


@dataclass(frozen=True, eq=False)
class WhatIf:
    """`before` is the last run. `changed` has each position whose strategy, interval or limit would differ.

    Printing it gives the lines of `wearplan what-if`.
    """

    before: YearlyTotals
    after: YearlyTotals
    changed: pd.DataFrame
    positions: int
    unpriced: int  # of those, how many have a cost before or after, and not both
    currency: str

    def to_dict(self) -> dict[str, Any]:
        """In JSON's own types, as `wearplan what-if --json` prints it."""
        changed = json.loads(self.changed.to_json(orient="records"))
        return vars(self) | {"changed": changed}

    def __str__(self) -> str:
        names = {"cost_per_year": f"Cost {self.currency}".strip(), "failures_per_year": "Failures"}
        heading = f"A year, for {plural(self.positions, 'part')}"
        lines = [f"{heading:<28}{'Last run':>12}{'What if':>12}{'Change':>12}"]
        for key in _TOTALS:
            before, after = self.before.get(key), self.after.get(key)
            lines.append(f"{names.get(key, 'Hours of planned work'):<28}{_cells(before, after)}")
        if self.unpriced:
            lines.append(f"Only one of those costs includes {plural(self.unpriced, 'part')}, so they do not compare.")
        lines.append(f"The advice would change for {plural(len(self.changed), 'part')}.")
        return "\n".join([*lines, *_by_cohort(self.changed)])


def _cells(before: object, after: object) -> str:
    cells = [say(each) if isinstance(each, float) else "not known" for each in (before, after)]
    change = after - before if isinstance(before, float) and isinstance(after, float) else 0.0
    cells.append(f"{'+' * (change > 0)}{say(change)}" if cells[0] != cells[1] and change else "")
    return "".join(f"{cell:>12}" for cell in cells).rstrip()


def _by_cohort(changed: pd.DataFrame) -> list[str]:
    def job(rows: pd.DataFrame, suffix: str) -> str:
        words = rows[f"strategy{suffix}"].mode()[0].replace("_", " ")
        for name, lead in (("interval_to_load", "every"), ("control_limit", "with a limit of")):
            values = rows[name + suffix].dropna()
            if len(values):
                ends = dict.fromkeys((say(values.min()), say(values.max())))
                words += f" {lead} {' to '.join(ends)}{f' {rows.unit.iloc[0]}' * (lead == 'every')}"
        return words

    groups = changed.groupby(["asset_class", "component", "strategy", "strategy_before"], dropna=False)
    lines = [
        f"  {asset_class}, {component} ({len(rows):,}): {job(rows, '')}, in place of {job(rows, '_before')}"
        for (asset_class, component, *_), rows in list(groups)[:_MOST_LINES]
    ]
    return lines + [f"  ... and {len(groups) - _MOST_LINES:,} more; --json lists them all."] * (
        len(groups) > _MOST_LINES
    )


def compared(before: pd.DataFrame, advice: Sequence[tuple[Outline, Advice]], currency: str) -> WhatIf:
    fault = next((own.fault for _, own in advice if own.fault), None)
    if fault and not (before.strategy == Strategy.NOT_ANALYSED).any():
        raise RunError(f"A fault in Wearplan stopped the what-if ({fault}). Please report it.")
    after = pd.concat([_frame(*each) for each in advice]) if advice else before.assign(unit="")[:0]
    both = after.merge(before.drop(columns="asset_class"), "left", ["asset_id", "component"], suffixes=("", "_before"))

    differs = (both.strategy != both.strategy_before).to_numpy()
    for name in _INTERVALS:
        differs |= ~np.isclose(both[name], both[f"{name}_before"], rtol=1e-5, equal_nan=True)
    shown = [name + suffix for suffix in ("", "_before") for name in ("strategy", *_INTERVALS, "cost_per_year")]
    changed = both.loc[differs, ["asset_id", "component", *shown, "asset_class", "unit"]]
    return WhatIf(
        before=_totals(before),
        after=_totals(after),
        changed=changed.sort_values(["asset_class", "component", "asset_id"], ignore_index=True),
        positions=len(after),
        unpriced=int((both.cost_per_year.isna() != both.cost_per_year_before.isna()).sum()),
        currency=currency,
    )


def _frame(cohort: Outline, advice: Advice) -> pd.DataFrame:
    rows = with_services_counted(advice.rows)
    figures = {name: getattr(rows, name) for name in (*_INTERVALS, *_TOTALS)}
    names = {"asset_id": rows.asset_id, "component": cohort.component, "asset_class": cohort.asset_class}
    tidy = {
        name: np.where(np.isfinite(each), rounded(each, PUBLISHED_FIGURES), np.nan) for name, each in figures.items()
    }
    return pd.DataFrame(names | {"unit": cohort.unit, "strategy": rows.strategy.astype(str)} | tidy)


def _totals(rows: pd.DataFrame) -> YearlyTotals:
    def total(name: str) -> float | None:
        return float(rows[name].sum()) if rows[name].notna().any() else None

    return YearlyTotals(
        cost_per_year=total("cost_per_year"),
        failures_per_year=total("failures_per_year"),
        hours_per_year=total("hours_per_year"),
    )
