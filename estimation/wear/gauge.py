"""Scales of a reading."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.arrays import Floats, Values


@dataclass(frozen=True)
class Gauge:
    """The scale on which wear is steady: the reading itself, or a Box-Cox power of it where wear feeds on itself."""

    power: float = 1.0

    def steady(self, reading: Values) -> Floats:
        return np.asarray(reading) if self.power == 1 else special.boxcox(reading, self.power)

    def reading(self, steady: Values) -> Floats:
        return np.asarray(steady) if self.power == 1 else special.inv_boxcox(steady, self.power)
