"""The results of fitting a life distribution."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from estimation.arrays import Floats, NotIdentifiable
from estimation.life.distributions import Life

Z90 = float(special.ndtri(0.95))

NO_FAILURES = "there are no failures, so the life could be arbitrarily long. Supply at least one failure."
NO_EXPOSURE = "no time at risk was observed. Each time must be later than its entry."
ALL_AT_THE_END = (
    "every failure is at the longest time observed, so the likelihood grows without limit as the spread of lives "
    "shrinks. Supply failures at different times, or a life that outlasted them."
)
NO_MAXIMUM = (
    "the likelihood has no finite maximum: the failures come too soon after entry for any shape to describe them. "
    "Supply lives that were watched from new."
)


class ShapeAndScaleErrors:
    """For a fit with a `shape`, a `scale`, and a `covariance` that begins with their logarithms."""

    @property
    def shape_se(self: Any) -> float:
        return self.shape * float(np.sqrt(self.covariance[0, 0]))

    @property
    def scale_se(self: Any) -> float:
        return self.scale * float(np.sqrt(self.covariance[1, 1]))


@dataclass(frozen=True)
class LifeFit(ShapeAndScaleErrors):
    """A maximum-likelihood life. `covariance` is that of (log shape, log scale)."""

    life: Life
    covariance: Floats
    log_likelihood: float
    failures: float

    @property
    def shape(self) -> float:
        return float(self.life.shape)

    @property
    def scale(self) -> float:
        return float(self.life.scale)


@dataclass(frozen=True)
class LifeFits:
    """One fit per group. Where `problem` is not empty there is no fit, and the numbers are NaN."""

    family: type[Life]
    shape: Floats
    scale: Floats
    covariance: Floats
    log_likelihood: Floats
    failures: Floats
    problem: tuple[str, ...]

    @classmethod
    def joined(cls, parts: "list[LifeFits]") -> "LifeFits":
        names = ("shape", "scale", "covariance", "log_likelihood", "failures")
        columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        return cls(parts[0].family, **columns, problem=tuple(text for part in parts for text in part.problem))

    @property
    def shape_se(self) -> Floats:
        return self.shape * np.sqrt(self.covariance[:, 0, 0])

    @property
    def scale_se(self) -> Floats:
        return self.scale * np.sqrt(self.covariance[:, 1, 1])

    def __len__(self) -> int:
        return len(self.shape)

    def __getitem__(self, group: int) -> LifeFit:
        if self.problem[group]:
            raise NotIdentifiable(self.problem[group])
        life = self.family(float(self.shape[group]), float(self.scale[group]))
        return LifeFit(life, self.covariance[group], float(self.log_likelihood[group]), float(self.failures[group]))


def log_interval(estimate: float, standard_error: float) -> tuple[float, float]:
    """The 90% Wald interval of a positive parameter, taken on the log scale."""
    factor = float(np.exp(min(Z90 * standard_error / estimate, 700)))
    return float(estimate) / factor, float(estimate) * factor


def symmetric(first: Floats, cross: Floats, second: Floats) -> Floats:
    """A stack of symmetric 2 x 2 matrices."""
    return np.stack([first, cross, cross, second], axis=-1).reshape(-1, 2, 2)
