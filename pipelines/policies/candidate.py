"""A policy, and the priced candidates that it gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from estimation.arrays import Floats, Values

from ..facts import Note
from ..site.rows import Rows
from ..site.vocabulary import Action
from .case import Case
from .rows import AdviceRows


@dataclass(frozen=True)
class IntervalPrices:
    """Of [choice, position] intervals."""

    objective: Floats
    cost_per_year: Floats


@dataclass(frozen=True, kw_only=True)
class Rounding:
    """How a candidate's `cycle` may be rounded. With no `prices`, the job's cost balances what it prevents."""

    longest: Values | None = None
    prices: Callable[[Floats], IntervalPrices] | None = None
    rates: Callable[[Floats], AdviceRows] | None = None  # of planned work and of failures, at an interval
    firm: bool = False  # the interval is the site's own


@dataclass(frozen=True)
class Details:
    """What is worked out only for a candidate that is chosen."""

    rows: AdviceRows = field(default_factory=AdviceRows)
    notes: Sequence[Note] = ()
    tables: Sequence[Rows] = ()


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """One way to look after each position. Its `rows` need at least an action, a yearly cost and a reason."""

    objective: Floats  # per unit of age, in `case.costs.objective`; NaN where it cannot be used
    rows: AdviceRows
    details: Callable[[], Details] = Details
    variant: str = ""  # tells apart candidates that go by one strategy
    rounding: Rounding = Rounding()
    last_resort: bool = False  # it is chosen only where no other can be used

    # What the gate holds against the site's limits.
    greatest_age: Values = np.inf  # that it lets a part reach
    watches_risk: bool = False  # it renews a part whose own readings put it over the limit on failure probability


@dataclass(frozen=True, kw_only=True)
class Policy:
    strategy: str  # in recommendations.csv, unless a candidate's rows give another
    candidates: Callable[[Case], list[Candidate]]  # none where it does not apply
    for_hidden_failures: bool = False  # a policy is either for those or for failures that show
    fallback: Callable[[Case], AdviceRows] | None = None  # what it advises where no candidate can be used


def require_whole(rows: AdviceRows) -> None:
    """Refuse a chosen candidate's rows if they lack a column that its job needs. The gate goes by those."""
    needed = ["action", "reason", "cost_per_year"]
    if rows.has("action") and np.any(rows.action != Action.NONE):
        needed.append("due_in")
    if rows.has("action") and np.any(rows.action == Action.INSPECT):
        needed.append("inspection_interval")
    if rows.has("cycle"):
        needed.append("elapsed")
    if missing := [name for name in needed if not rows.has(name)]:
        raise ValueError(f"the policy {rows.strategy} gives no {', '.join(missing)}; see policies/rows.py")
