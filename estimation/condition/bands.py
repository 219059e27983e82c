"""Cut a score into bands."""

import numpy as np

from estimation.arrays import Floats


def natural_breaks(score: Floats, weight: Floats, count: int) -> Floats:
    """The edges of the `count` bands with the least weighted variance within them (Fisher-Jenks natural breaks).

    It is a dynamic programme over 80 possible cuts.
    """
    order = np.argsort(score, kind="stable")
    score = score[order]
    weight = weight[order]
    moments = weight[:, None] * score[:, None] ** np.arange(3)
    running = np.vstack([np.zeros(3), np.cumsum(moments, axis=0)])

    # Cuts are at even shares of the weight, but never between equal scores.
    total_weight = running[-1, 0]
    cuts = np.searchsorted(running[:, 0], np.linspace(0, total_weight, 81)[1:-1]).clip(1, len(score))
    cuts = np.unique(np.r_[0, np.searchsorted(score, score[cuts - 1], "right"), len(score)])

    # The sum of squares within the band from each cut (rows) to each other (columns).
    mass, first, second = np.moveaxis(running[cuts][None] - running[cuts][:, None], -1, 0)
    enough_rows = cuts[None] - cuts[:, None] >= min(8, len(score) // count)
    squares = np.where(enough_rows & (mass > 0), second - first**2 / np.where(mass > 0, mass, 1), np.inf)
    np.fill_diagonal(squares, 0)  # an empty band, where there are too few distinct scores

    least = squares[0]
    previous_cuts = []
    for _ in range(count - 1):
        with_one_more = least[:, None] + squares
        previous_cuts.append(with_one_more.argmin(axis=0))
        least = with_one_more.min(axis=0)
    chosen = [len(cuts) - 1]
    for previous in reversed(previous_cuts):
        chosen.append(previous[chosen[-1]])
    inner = np.array(sorted(set(cuts[chosen]) - {0, len(score)}), dtype=int)
    return (score[inner - 1] + score[inner]) / 2
