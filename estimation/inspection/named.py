"""Maximum likelihood for positive parameters by name, with stated values for any that the data leave open."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.arrays import Floats, NotIdentifiable
from estimation.life.distributions import Weibull
from estimation.life.uncertainty import LATTICE
from estimation.maximum import maximise

VAGUE = 0.75  # a standard error of a logarithm beyond which a parameter counts as not identified; a third for a factor


@dataclass(frozen=True)
class NamedFit:
    """Hold maximum-likelihood estimates of positive parameters, by name.

        relative_error(name) = sqrt(the variance of log values[name])

    Attributes
    ----------
    values : dict of float
        Every parameter. Scales are in the data's unit of age.
    estimated : tuple of str
        The names of those that were estimated. The rest were given.
    covariance : (estimated, estimated), no unit
        Of the logarithms of the estimates.
    log_likelihood : float
        At the maximum.

    References
    ----------
    Meeker, W. Q. and Escobar, L. A. (1998). Statistical Methods for Reliability Data. Wiley.

    Examples
    --------
    >>> import numpy as np
    >>> from estimation import NamedFit
    >>> fit = NamedFit({"shape": 2.0, "scale": 500.0}, ("scale",), np.array([[0.01]]), log_likelihood=-70.0)
    >>> fit.weibull(), round(fit.relative_error("scale"), 2)
    (Weibull(shape=2.0, scale=500.0), 0.1)
    """

    values: dict[str, float]
    estimated: tuple[str, ...]
    covariance: Floats
    log_likelihood: float

    def relative_error(self, name: str) -> float:
        """The standard error of the parameter's logarithm, or NaN if it was given."""
        if name not in self.estimated:
            return np.nan
        return float(np.sqrt(np.diag(self.covariance))[self.estimated.index(name)])

    def weibull(self, prefix: str = "") -> Weibull:
        return Weibull(self.values[f"{prefix}shape"], self.values[f"{prefix}scale"])

    def draws(self, count: int) -> list["NamedFit"]:
        """Posterior draws from the normal approximation, on a Latin hypercube that is the same each time."""
        scores = special.ndtri(np.quantile(LATTICE[0], (np.arange(count) + 0.5) / count))
        standard = np.random.default_rng(0).permuted(np.tile(scores, (len(self.estimated), 1)), axis=1)
        draws = []
        for factors in np.exp(np.linalg.cholesky(self.covariance) @ standard).T:
            drawn = {name: self.values[name] * factor for name, factor in zip(self.estimated, factors, strict=True)}
            draws.append(NamedFit(self.values | drawn, (), np.zeros((0, 0)), np.nan))
        return draws


def fit_named(
    log_likelihood: Callable[[dict[str, float]], float], start: dict[str, float], fallback: Mapping[str, float]
) -> NamedFit:
    """Estimate what the data identify. While they leave any parameter open, take the first such one from `fallback`."""
    free = list(start)
    given: dict[str, float] = {}

    def values_at(point: Floats) -> dict[str, float]:
        return given | dict(zip(free, np.exp(point).tolist(), strict=True))

    while True:
        reach = [2.5 if name.endswith("shape") else 7.0 for name in free]
        found = maximise(lambda point: log_likelihood(values_at(point)), np.log([start[name] for name in free]), reach)
        vague = [
            name
            for name, flat, error in zip(free, found.flat, found.errors, strict=True)
            if flat or error > VAGUE / (3 if name.endswith("factor") else 1)
        ]
        if not vague:
            return NamedFit(values_at(found.point), tuple(free), found.covariance, found.value)

        # A loose shape leaves its scale open too.
        loose = [name for name, error in zip(free, found.errors, strict=True) if error > VAGUE / 2]
        loose_shapes = [name for name in loose if name.replace("shape", "scale") in vague]
        can_be_stated = [name for group in (vague, loose_shapes) for name in fallback if name in group]
        if not can_be_stated:
            raise NotIdentifiable(f"the records do not settle {vague[-1]}. State it, or supply more of them.")
        name = can_be_stated[0]
        given[name] = fallback[name]
        free.remove(name)
