"""Which of several recurring tasks each job was done for, where only their rhythms tell them apart.

It is multiple-hypothesis tracking. A task's next job comes about a whole number of intervals after its last, and a
beam search keeps the likeliest ways of sharing out the jobs so far.
"""

import numpy as np

from .arrays import Floats, Ints

NO_TASK = -1
_BEAM = 24
_SKIPPED = np.log(0.15)  # the chance that one job is left out
_SCATTER = 0.07  # of the interval: the scale of a job's error in time
_STRAY = np.log(1 / 5000)  # the daily chance of a job that belongs to no task


def assign_by_rhythm(day: Floats, intervals: Floats, affinity: Floats) -> Ints:
    """Give the index of each job's task, or NO_TASK, as (assets, jobs).

    Args:
        day: (assets, jobs), in order. NaN fills the end of a shorter row.
        intervals: (assets, jobs, tasks): each task's interval in days, as it was at that job.
        affinity: (assets, jobs, tasks): the log odds from all else that is known of the job. -inf rules a task out.
    """
    assets, jobs, tasks = affinity.shape
    rows = np.arange(assets)[:, None]
    last = np.full((assets, 1, tasks), np.nan)
    score = np.zeros((assets, 1))
    steps = []
    for job in range(jobs):
        today, interval = day[:, job, None, None], intervals[:, job, None]
        fit = _log_density(today - last, today - day[:, :1, None], interval) + affinity[:, job, None]
        is_over = np.isnan(today)
        stray = np.broadcast_to(np.where(is_over, 0.0, _STRAY), (*score.shape, 1))
        options = score[..., None] + np.concatenate([np.where(is_over, -np.inf, fit), stray], axis=2)

        # Ranked with what the tasks that are overdue will cost, or the search would favour leaving them out.
        owed = _SKIPPED * np.nan_to_num(np.floor((today - np.fmax(last, day[:, :1, None])) / interval - 0.5)).clip(0)
        outlook = options + owed.sum(axis=2, keepdims=True) - np.pad(owed, ((0, 0), (0, 0), (0, 1)))
        best = np.argsort(-outlook.reshape(assets, -1), axis=1, kind="stable")[:, :_BEAM]
        parent, task = np.divmod(best, tasks + 1)
        score = np.where(is_over[..., 0], score[rows, parent], options.reshape(assets, -1)[rows, best])
        last = np.where(np.arange(tasks) == task[..., None], today, last[rows, parent])
        steps.append((np.where(is_over[..., 0], 0, parent), task))

    chosen = np.empty((assets, jobs), int)
    beam = np.zeros((assets, 1), int)
    for job, (parent, task) in reversed(list(enumerate(steps))):
        chosen[:, job] = task[rows, beam][:, 0]
        beam = parent[rows, beam]
    return np.where(chosen == tasks, NO_TASK, chosen)


def _log_density(gap: Floats, wait: Floats, interval: Floats) -> Floats:
    """Of a job `gap` days after the task's last; or, where that is NaN, of its first after `wait` days."""
    turns = np.maximum(np.round(gap / interval), 1)
    scale = (_SCATTER * interval + 0.5) * np.sqrt(turns)
    error = (gap - turns * interval) / scale
    later = -2 * np.log1p(error**2 / 3) - np.log(2.7 * scale) + _SKIPPED * (turns - 1)  # Student's t, with 3 degrees
    first = -np.log(interval) + _SKIPPED * np.floor(wait / interval)
    return np.where(np.isnan(gap), first, later)
