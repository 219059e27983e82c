"""Price every cohort on the workers. Those that have redundancy go round again, since their prices depend on others."""

from collections.abc import Sequence

import numpy as np

from optimization.k_out_of_n import Down

from ..audit.cohort import Outline
from ..audit.inputs import DecisionInputs
from ..decision import decide
from ..decision.advice import Advice
from ..decision.redundancy import Redundancy, has_settled
from ..errors import Fault
from ..fitting.fits import Fit
from ..policies.rules import DecisionRules
from ..workers import LazyList, Workers

_MOST_ROUNDS = 6
_FULL_STEPS = 2  # after these, units that overshoot one another meet half way


def price_cohorts(
    cohorts: Sequence[Outline],
    fits: LazyList[Fit | Fault],
    inputs: Sequence[DecisionInputs],
    redundancy: Redundancy,
    workers: Workers,
    rules: DecisionRules,
) -> tuple[list[DecisionInputs], list[Advice]]:
    """The inputs with their groups' prices, and the advice at those."""

    def advise(places: Sequence[int], priced: list[DecisionInputs]) -> dict[int, Advice]:
        items = [(cohorts[place], fits.each[place], priced[place], rules) for place in places]
        return dict(zip(places, workers.map(decide.advise, items, "cohorts priced"), strict=True))

    assumed = redundancy.first_guess()
    priced = redundancy.priced(inputs, assumed)
    advice = advise(range(len(cohorts)), priced)
    for number in range(_MOST_ROUNDS if redundancy.units else 0):
        found = redundancy.down(redundancy.stops(cohorts, priced, list(advice.values())))
        if number and has_settled(assumed, found):
            break
        half_way = Down(np.sqrt(assumed.failed * found.failed), np.sqrt(assumed.planned * found.planned))
        assumed = found if number < _FULL_STEPS else half_way
        priced = redundancy.priced(inputs, assumed)
        advice |= advise(list(redundancy.unit_at), priced)
    return priced, list(advice.values())
