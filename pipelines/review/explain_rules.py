"""One position's part of `explain`: where each of its costs and limits was stated."""

from collections.abc import Iterator

import numpy as np

from ..audit.matching import NO_RULE
from ..policies.case import Case
from ..site.cohort_settings import LIFE_KEYS, SAFETY_KEYS, CohortSettings
from ..site.rules import Rule, RuleBook, counting
from .text import table

_OTHERS = (*SAFETY_KEYS, *LIFE_KEYS, "shape", "units_needed", "crew", "current_interval", "inspection_interval")
_KEYS = [key for key in CohortSettings.model_fields if "cost" in key or "downtime" in key or key in _OTHERS]
_SECTIONS = {"defaults": "[defaults]", "answer": "an answer", "task": "the list of PM tasks"}
_ADDS_TO = {"downtime_cost_per_hour": "failure_cost", "planned_downtime_cost_per_hour": "preventive_cost"}


def explain_rules(case: Case, row: int, rules: RuleBook) -> Iterator[str]:
    stated = {key: found for key in _KEYS if (found := _statement(case, row, rules, key))}
    lines = []
    for key, (value, source) in stated.items():
        is_left_out = _ADDS_TO.get(key) in stated and not (case.costs.has_redundancy[row] or case.fit.hidden)
        remark = f"not added, since {_ADDS_TO[key]} is the whole cost" if is_left_out else ""
        lines.append((key, value if isinstance(value, float) else str(value), source, remark))
    if lines:
        yield from ("", "What the site states", *table(("key", "value", "stated by", ""), lines))


def _statement(case: Case, row: int, rules: RuleBook, key: str) -> tuple[object, str] | None:
    """The value that counts, and where it stands."""
    inputs, cohort = case.terms.inputs, case.cohort
    if key in vars(inputs.asset_costs) and np.isfinite(own := getattr(inputs.asset_costs, key)[row]):
        return float(own), "the asset list"
    if key in inputs.statements.rules and (number := inputs.statements.rules[key][row]) != NO_RULE:
        return getattr(rules[number].section, key), _named(rules[number])
    origin = next(each.set_by for each in inputs.stated if each.where[row]).get(key)
    value = getattr(case.settings, key)
    if origin is None or value is None:
        return None
    set_by, _ = counting(rules.of_cohort(cohort.asset_class, cohort.component))
    return value, _SECTIONS.get(origin) or _named(set_by[key])


def _named(rule: Rule) -> str:
    return f"{rule.name} ({rule.selection})"
