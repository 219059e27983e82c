"""The scale on which readings wear steadily, and the reading from which a new part starts."""

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from estimation.wear.fit import increments, normal_log_likelihood
from estimation.wear.gauge import Gauge
from estimation.wear.process import GammaProcess

_POWERS = (1.0, 0.5, 0.0, -0.5, -1.0, -1.5, -2.0, -3.0)


def choose_gauge(*, run: Ints, unit: Ints, age: Floats, reading: Floats, additions: tuple[str, ...]) -> Gauge:
    """The Box-Cox power of the readings with the greatest likelihood, counting the Jacobian.

    Wear that speeds up may do so with its own size, as a crack does, rather than with age. So the plain readings may
    have a power of age, and the transformed ones may not. The readings are positive and rise, in order of `age` within
    each `run`. `unit` is what a degradation rate belongs to, and `additions` are those of the plain readings' fit.
    """
    if_steady = tuple(name for name in additions if name != "power")
    ends_an_increment = np.append(False, (np.diff(run) == 0) & (np.diff(age) > 0))
    log_size = np.log(reading[ends_an_increment]).sum()

    def log_likelihood(power: float) -> float:
        data = increments(run, unit, age, Gauge(power).steady(reading))
        log_jacobian = (power - 1) * log_size
        return normal_log_likelihood(data, additions if power == 1 else if_steady) + log_jacobian

    return Gauge(max(_POWERS, key=log_likelihood))


def initial_level(
    process: GammaProcess, *, reading: Floats, expected_wear: Floats, age_known: Bools, sign: float, span: float
) -> float:
    """What a new part reads: the inverse-variance weighted median of first readings, each worked back to age zero.

    The arrays have each part's first `reading`, and the wear that `process` expects by then. `sign` is 1 if wear raises
    the reading and -1 if it lowers it, and `span` is the range of all readings. Parts of unknown age count only where
    there are no others, and the answer is then near the least worn of them.
    """
    at_age_zero = reading - sign * expected_wear
    if not age_known.any():
        return float(sign * np.quantile(sign * at_age_zero, 0.1))
    of_the_process = expected_wear / process.rate + (process.spread * expected_wear) ** 2
    variance = of_the_process + process.noise**2 + 1e-12 * span**2
    weights = 1 / (variance + np.quantile(variance, 0.2))  # so that one misplaced reading cannot outweigh the rest
    return float(np.quantile(at_age_zero[age_known], 0.5, weights=weights[age_known], method="inverted_cdf"))
