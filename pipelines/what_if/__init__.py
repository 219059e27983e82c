"""The last run again, under other settings or at an interval of the user's own. Nothing is changed."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .. import logs
from ..audit.cohort import Outline
from ..errors import InputError
from ..nightly import stages
from ..nightly.cores import Cores
from ..phrases import plural
from ..policies.rules import DecisionRules
from ..progress import Progress
from .comparison import WhatIf, compared
from .last_run import LastRun, StoredClasses
from .own_interval import at_interval
from .refitting import needs_new_fits, refitted
from .settings import Selection, changed_settings

__all__ = ["WhatIf", "what_if"]


def what_if(
    published: Path,
    changes: Mapping[str, Any] | None,
    asset_class: str | None,
    component: str | None,
    interval: float | str | None,
) -> WhatIf:
    """`published` is a run's wearplan.duckdb."""
    if not changes and interval is None:
        raise InputError("There is nothing to try. Give a setting, as in --set failure_cost=9000, or an --interval.")
    with LastRun.opened(published) as last:
        selection = last.select(asset_class, component)
        settings = changed_settings(last.document, last.sheet_rules, changes or {}, selection)
        before = last.advice(selection)
        stored = last.cohorts(selection, settings)
        verdicts = None if needs_new_fits(stored, last.settings, settings) else last.verdicts(stored, settings)

    _warn_of_own_costs(stored, changes or {}, selection)

    def is_selected(cohort: Outline) -> bool:
        return (cohort.asset_class, cohort.component) in selection.cohorts

    with contextlib.ExitStack() as resources:
        workers = resources.enter_context(contextlib.closing(Cores(None, Progress(logs.info))))
        if verdicts is None:
            verdicts = resources.enter_context(refitted(published, settings, last.as_of, is_selected, workers))
        advised = stages.advise(verdicts, workers, DecisionRules(with_interval_ranges=False))
        advised, reviewed = stages.decide_on(advised, settings, workers, Progress(lambda _: None), whole=False)
        if interval is not None:
            advised = at_interval(advised, workers, is_selected, interval)
        advised = stages.settled(advised, reviewed, workers)
    after = zip(advised.records.outlines, advised.advice, strict=True)
    return compared(before, [each for each in after if is_selected(each[0])], last.settings.currency)


def _warn_of_own_costs(stored: StoredClasses, changes: Mapping[str, Any], selection: Selection) -> None:
    """As in a run, a cost in the asset list beats any in the site file."""
    selected = [
        each for each in stored.cohorts if (each.outline.asset_class, each.outline.component) in selection.cohorts
    ]
    for key in ("preventive_cost", "failure_cost", "downtime_cost_per_hour"):
        own = sum(np.isfinite(getattr(each.asset_costs, key)).sum() for each in selected)
        if own and any(str(name).endswith(key) for name in changes):
            logs.warning(f"The asset list gives a {key} for {plural(own, 'part')}, and that still holds.")
