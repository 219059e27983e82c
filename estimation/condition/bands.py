"""Cut a score into bands."""

import numpy as np

from estimation.arrays import Floats


def least_spread(score: Floats, weight: Floats, count: int) -> Floats:
    """The bands with the least weighted variance within them, by dynamic programming over 80 possible cuts."""
    order = np.argsort(score, kind="stable")
    score, weight = score[order], weight[order]
    sums = np.vstack([np.zeros(3), np.cumsum(weight[:, None] * score[:, None] ** np.arange(3), axis=0)])
    cuts = np.searchsorted(sums[:, 0], np.linspace(0, sums[-1, 0], 81)[1:-1]).clip(1, len(score))
    cuts = np.unique(np.r_[0, np.searchsorted(score, score[cuts - 1], "right"), len(score)])
    mass, first, second = np.moveaxis(sums[cuts][None] - sums[cuts][:, None], -1, 0)
    enough = cuts[None] - cuts[:, None] >= min(8, len(score) // count)
    spread = np.where(enough & (mass > 0), second - first**2 / np.where(mass > 0, mass, 1), np.inf)
    np.fill_diagonal(spread, 0)  # an empty band, where there are too few distinct scores
    best, parents = spread[0], []
    for _ in range(count - 1):
        parents.append((best[:, None] + spread).argmin(axis=0))
        best = (best[:, None] + spread).min(axis=0)
    chosen = [len(cuts) - 1]
    for parent in reversed(parents):
        chosen.append(parent[chosen[-1]])
    inner = np.array(sorted(set(cuts[chosen]) - {0, len(score)}), dtype=int)
    return (score[inner - 1] + score[inner]) / 2
