"""Group positions that are alike, so that a costly plan is made once for each group."""

import numpy as np

from estimation.arrays import Floats, Ints


def alike(features: Floats, tolerance: float, most: int = 8) -> tuple[Ints, Ints]:
    """Each row's group, and a typical row of each. Rows are grouped exactly if that gives at most `most` groups.

    Otherwise they are rounded to `tolerance`, and ever more coarsely, until it does.
    """
    features, width = np.nan_to_num(features, nan=-1e3, neginf=-1e3, posinf=1e3), 1e-9
    while True:
        _, group = np.unique(np.round((features - np.median(features, axis=0)) / width), axis=0, return_inverse=True)
        if group.max(initial=0) < most:
            break
        width = max(tolerance, width * 1.3)
    group = group.ravel()  # numpy 2.0.0 gives a column
    order = np.lexsort((features.sum(axis=1), group))
    sizes = np.bincount(group)
    return group, order[np.cumsum(sizes) - (sizes + 1) // 2]
