"""The strategies, simplest first: on a near tie the earlier one wins.

Each is a module with a NAME and a function `offer(case)`, which gives None where the strategy does not apply.
"""

from typing import Protocol

from pipelines.analysis.case import Case, Offer
from pipelines.strategies import age_replacement, periodic_overhaul, run_to_failure


class Strategy(Protocol):
    NAME: str

    def offer(self, case: Case) -> Offer | None: ...


STRATEGIES: tuple[Strategy, ...] = (run_to_failure, age_replacement, periodic_overhaul)
