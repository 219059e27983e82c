"""Let parts of unknown age count, as far as they speak for a longer life."""

import numpy as np

from estimation.life import weibull
from estimation.life.distributions import Weibull
from estimation.life.lives import Lives
from estimation.life.unknown_ages import with_undated_survival

from ...audit.ages import Ages


def with_undated_exposure(cohorts: list[Ages], listed: list[bool]) -> list[Lives]:
    """Each cohort's dated lives, followed by any undated time that counts as survival.

    None counts unless the site has an asset list: assets known only from their orders may have joined the fleet late.
    """
    dated = [ages.dated() for ages in cohorts]
    # Only a cohort that has undated time needs its shape here.
    needed = [lives.take(slice(0)) if ages.known.all() else lives for ages, lives in zip(cohorts, dated, strict=True)]
    fits = weibull.fit_groups(Lives.stack(needed))
    shapes = np.nan_to_num(fits.shape, nan=1.0).clip(0.2, 20)

    result = []
    for ages, lives, shape, is_listed in zip(cohorts, dated, shapes, listed, strict=True):
        if is_listed and not ages.known.all() and ages.stop.max() > 0:
            undated = ages[~ages.known].rows()
            lives = with_undated_survival(lives, undated, Weibull(shape, ages.stop.max()))
        result.append(lives)
    return result
