"""Weigh the rivals by their evidence, and draw equally plausible lives from all of them together."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.averaging.curves import Table
from estimation.averaging.posterior import Posterior, evenly, find_mode, posterior, rough_evidence
from estimation.averaging.shapes import CandidateModel
from estimation.grouping import alike

DRAWS = 160
_FEWER_DRAWS, _WELL_KNOWN = 64, 400  # from so many failures, a plain shape is known to about 5%
_HOPELESS = 7.0  # this far behind in rough log evidence, a rival would get no draw
_MOST_KINDS = 8
_TOLD_APART = 0.2  # the chance that units differ at all, below which they get one answer


@dataclass(frozen=True)
class ModelAverage:
    """`posteriors` has the weightiest first. `log_evidence` is that of all together."""

    posteriors: tuple[Posterior, ...]
    weights: Floats
    log_evidence: float

    @property
    def draws_needed(self) -> int:
        """Fewer serve where the plausible lives hardly differ."""
        plain = all(len(found.mode.point) <= 2 for found, _ in self.shares())
        return _FEWER_DRAWS if plain and self.posteriors[0].rival.counts.failures >= _WELL_KNOWN else DRAWS

    def shares(self, draws: int = DRAWS) -> list[tuple[Posterior, int]]:
        """Each rival that gets any of the draws, with how many."""
        counts = np.diff(np.round(np.cumsum(self.weights) * draws), prepend=0).astype(int)
        return [(found, count) for found, count in zip(self.posteriors, counts, strict=True) if count]

    def hazards(self, ages: Floats, draws: int = DRAWS, unit: int = 0) -> Floats:
        """Equally plausible cumulative hazards of one unit, as (draws, ages)."""
        parts = []
        for found, count in self.shares(draws):
            rival, p = found.rival, found.draws(count)
            acceleration_factor = np.exp(rival.log_acceleration_factor(p, np.array([unit]), _luck(count)))
            scaled = ages / rival.counts.pivot
            with np.errstate(over="ignore", invalid="ignore"):
                parts.append(
                    rival.curve(p, scaled / acceleration_factor if np.any(acceleration_factor != 1) else scaled)[0]
                )
        return np.nan_to_num(np.concatenate(parts), nan=1e4).clip(0, 1e4)

    def kinds(self, units: Ints) -> tuple[Ints, Ints, Floats]:
        """Group the units by how long they seem to last: each one's kind, and each kind's typical unit and stretch."""
        total, differing = np.zeros(len(units)), 0
        for found, count in self.shares():
            few = min(count, 32)
            own = found.rival.log_acceleration_factor(found.draws(few), units, _luck(few)).mean(axis=0)
            total, differing = total + count * own, differing + count * bool(np.ptp(own))
        if differing < _TOLD_APART * DRAWS:
            middle = np.argsort(total, kind="stable")[[len(units) // 2]]
            return np.zeros(len(units), dtype=np.int64), units[middle], np.exp(total[middle] / DRAWS)
        kind, typical = alike(np.round(total / DRAWS / 0.06)[:, None] * 0.06, 0.06, _MOST_KINDS)
        return kind, units[typical], np.exp(total[typical] / DRAWS)

    def table(self, ages: Floats, units: Ints, draws: int = DRAWS) -> Table:
        return Table(ages, np.concatenate([self.hazards(ages, draws, unit) for unit in units]).astype(np.float32))


def _luck(count: int) -> Floats:
    return (np.argsort(evenly(count, 4)[:, 3]) + 0.5) / count


def average_models(rivals: Sequence[CandidateModel], log_shape: float) -> ModelAverage:
    modes = [find_mode(rival, log_shape) for rival in rivals]
    rough = [rough_evidence(rival, mode) + np.log(rival.odds) for rival, mode in zip(rivals, modes, strict=True)]
    each = zip(rivals, modes, rough, strict=True)
    found = [posterior(rival, mode) for rival, mode, score in each if score > max(rough) - _HOPELESS]
    scores = np.array([item.log_evidence + np.log(item.rival.odds) for item in found])
    order, total = np.argsort(-scores, kind="stable"), float(np.logaddexp.reduce(scores))
    return ModelAverage(tuple(found[i] for i in order), np.exp(scores[order] - total), total)
