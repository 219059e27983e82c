"""Rewrite a cohort's spells to say what is believed to have happened."""

from dataclasses import replace
from typing import Any

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from estimation.grouping import lasts, openers

from .cohort import CALL_BACK, CAMPAIGN, MINOR_JOB, UNBOOKED, Spells
from .placing import place

_NONE: Ints = np.zeros(0, np.int64)


def relabelled(
    spells: Spells, *, minor: Ints = _NONE, call_backs: Ints = _NONE, swapped: Ints = _NONE, in_campaign: Ints = _NONE
) -> Spells:
    """Each is a list of spells. The last renewals are yet to be traced again."""
    kind = spells.kind.astype(object)
    failed, made_new = spells.failed.copy(), spells.made_new.copy()
    for rows, name in ((minor, MINOR_JOB), (call_backs, CALL_BACK)):
        kind[rows], failed[rows], made_new[rows] = name, False, False
    kind[in_campaign] = CAMPAIGN
    kind[swapped] = np.where(spells.failed[swapped], "replacement", "failure")
    failed[swapped], made_new[swapped] = ~spells.failed[swapped], spells.failed[swapped]
    return replace(spells, kind=kind, failed=failed, made_new=made_new, renews=failed)


def disbelieved(spells: Spells, life_ends: Ints) -> Spells:
    """With no account taken of the lives that those spells end."""
    life = openers(spells.first, spells.failed | spells.made_new)
    return replace(spells, believed=spells.believed & ~np.isin(life, life[life_ends]))


def day_on_clock(spells: Spells, position_id: Ints, clock: Floats) -> Floats:
    own = spells[place(spells, position_id, clock, by_clock=True).spell]
    share = (clock - own.start_clock) / np.maximum(own.stop_clock - own.start_clock, 1e-9)
    return np.round(own.start_day + share.clip(0, 1) * (own.stop_day - own.start_day))


def with_unbooked(spells: Spells, position_id: Ints, clock: Floats) -> Spells:
    """With a renewal at each of those moments."""
    spells, added = _split(spells, position_id, clock)
    return replace(spells, kind=np.where(added, UNBOOKED, spells.kind), made_new=spells.made_new | added)


def disbelieved_from(spells: Spells, position_id: Ints, clock: Floats) -> Spells:
    """With no account taken of the rest of the lives that hold those moments."""
    spells, added = _split(spells, position_id, clock)
    added_before: Ints = np.cumsum(added) - added
    return replace(
        spells,
        believed=spells.believed
        & (added_before == added_before[openers(spells.first, spells.failed | spells.made_new)]),
    )


def _split(spells: Spells, position_id: Ints, clock: Floats) -> tuple[Spells, Bools]:
    """Cut in two the spell that holds each moment. Also gives the first halves, which end in nothing."""
    cut, once = np.unique(place(spells, position_id, clock, by_clock=True).spell, return_index=True)
    day = day_on_clock(spells, position_id, clock)[once]
    rows = np.sort(np.append(np.arange(len(spells)), cut))
    is_first_half = np.append(np.diff(rows) == 0, False)
    is_second_half = np.roll(is_first_half, 1)
    longer = _ending_in_nothing(spells[rows], is_first_half)
    changes: dict[str, Any] = {}
    for name, values in (("clock", clock[once]), ("day", day)):
        start, stop = getattr(longer, f"start_{name}").copy(), getattr(longer, f"stop_{name}").copy()
        start[is_second_half], stop[is_first_half] = values, values
        changes |= {f"start_{name}": start, f"stop_{name}": stop}
    return replace(longer, **changes), is_first_half


def _ending_in_nothing(spells: Spells, rows: Bools) -> Spells:
    return replace(
        spells,
        kind=np.where(rows, "end", spells.kind),
        failed=spells.failed & ~rows,
        made_new=spells.made_new & ~rows,
        replaced=spells.replaced & ~rows,
        renews=spells.renews & ~rows,
        cost=np.where(rows, np.nan, spells.cost),
        downtime_hours=np.where(rows, np.nan, spells.downtime_hours),
    )


def by_part(spells: Spells, renewed: Bools) -> Spells:
    """A history for each of a position's like parts, one after another. `renewed` is (spells, parts).

    Visits that renew nothing go with the first part.
    """
    is_visit = ~(spells.failed | spells.made_new)
    histories = []
    for part, own in enumerate(renewed.T):
        kept = own | lasts(spells.position_id) | (is_visit & (part == 0))
        opener = spells[openers(spells.first, kept)[kept]]
        histories.append(
            replace(
                spells[kept],
                part=np.full(kept.sum(), part, spells.part.dtype),
                start_day=opener.start_day,
                start_clock=opener.start_clock,
                renewed_at=opener.renewed_at,
                renewed_at_assumed=opener.renewed_at_assumed,
                made_new_at=opener.made_new_at,
                made_new_at_assumed=opener.made_new_at_assumed,
            )
        )
    joined = Spells.joined(histories)
    return joined[np.argsort(joined.position_id, kind="stable")].retraced()
