"""A cohort's inspections and what they found, as the rows that the likelihoods take."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from estimation.grouping import openers
from estimation.inspection import DefectCycles, RepairChance, Windows, fit_repair_chance

from ...audit.cohort import Cohort, Spells
from ...audit.placing import in_order, place

FINDS = ("failure", "hidden_failure", "defect")


@dataclass(frozen=True)
class Inspections:
    """Per spell.

    A cycle runs from one find or renewal to the next; `sound` is the clock when it was last known sound.
    """

    spells: Spells
    origin: Floats  # the clock at age zero
    known: Bools
    began: Floats  # the clock when the cycle began, or when watching did
    watched: Floats  # the clock from which it is known to have been sound; NaN until a first look
    sound: Floats
    ends: Bools
    repaired: Bools  # a find that was put right without replacing the part
    gap: float  # today's interval between inspections

    @property
    def age(self) -> Floats:
        return self.spells.stop_clock - self.origin

    def repair_chance(self) -> RepairChance:
        finds = np.isin(self.spells.kind, FINDS) & self.known
        return fit_repair_chance(self.age[finds], self.repaired[finds]) if finds.any() else RepairChance()

    def defect_cycles(self, use: Bools) -> DefectCycles:
        spells, last = self.spells, self.ends | (self.spells.kind == "end")
        rows = last & use & np.isfinite(self.watched) & (spells.stop_clock > self.sound)
        rows |= last & use & (self.sound > self.watched) & ~np.isin(spells.kind, FINDS)
        from_start = self.began == self.watched
        began = np.where(from_start, self.began, self.origin)
        entry, sound, end = (clock[rows] - began[rows] for clock in (self.watched, self.sound, spells.stop_clock))
        return DefectCycles(
            (began - self.origin)[rows], entry, sound, end, (spells.kind == "defect")[rows], spells.failed[rows]
        )

    def windows(self, use: Bools, stresses: "Stresses | None" = None) -> Windows:
        """Nothing is known of a hidden part after its last look, so the spell that ends the records adds nothing."""
        spells = self.spells
        rows = np.flatnonzero(
            use
            & np.isfinite(self.watched)
            & (spells.stop_clock > self.sound)
            & (self.ends | (spells.kind == "inspection"))
        )
        position = spells.position_id[rows]
        start, stop, window = self.sound[rows], spells.stop_clock[rows], np.arange(len(rows))
        found, exact = spells.kind[rows] == "hidden_failure", spells.kind[rows] == "failure"
        defects = failures = np.zeros(len(rows))
        if stresses is not None:
            moments = in_order(stresses.position_id, stresses.clock)
            first, last = (np.searchsorted(moments, in_order(position, clock)) for clock in (start, stop))
            window = np.repeat(window, last - first + 1)
            passed = first[window] + np.arange(len(window)) - np.searchsorted(window, window)
            clocks = np.append(stresses.clock, np.inf)
            start, stop = (
                np.where(passed > first[window], clocks[passed - 1], start[window]),
                np.where(passed < last[window], clocks[passed], stop[window]),
            )
            since = np.searchsorted(moments, in_order(position, self._fitted_at[rows]), "right")[window]
            totals = (np.append(0, np.cumsum(kind)) for kind in (~stresses.failed, stresses.failed))
            defects, failures = (np.maximum(total[passed] - total[since], 0).astype(float) for total in totals)
        origin = self.origin[rows][window]
        return Windows(
            np.maximum(start - origin, 0),
            np.maximum(stop - origin, 1e-9),
            window,
            defects,
            failures,
            found,
            exact,
            np.ones(len(rows)),
        )

    @property
    def _fitted_at(self) -> Floats:
        return self.spells.start_clock[openers(self.spells.first, self.ends & ~self.repaired)]

    def stresses(self, offset: int) -> "Stresses":
        """This component's defects and failures, for the neighbour whose position numbers are `offset` higher.

        A defect is dated midway through the stretch in which it must have come.
        """
        spells, finds = self.spells, np.isin(self.spells.kind, FINDS)
        clock = np.append((self.sound + spells.stop_clock)[finds] / 2, spells.stop_clock[spells.failed])
        position = np.append(spells.position_id[finds], spells.position_id[spells.failed]) + offset
        order = np.lexsort((clock, position))
        return Stresses(position[order], clock[order], (np.arange(len(clock)) >= finds.sum())[order])


@dataclass(frozen=True)
class Stresses:
    position_id: Ints
    clock: Floats
    failed: Bools


def _with_looks(spells: Spells, stresses: Stresses) -> Spells:
    """Cut the spells at the neighbour's failures, as if by clean inspections."""
    position, clock = stresses.position_id[stresses.failed], stresses.clock[stresses.failed]
    placed = place(spells, position, clock, by_clock=True)  # at either end of a spell, the part is looked at anyway
    cut, inside = placed.spell, placed.watched & ~placed.at_end & (clock > spells.start_clock[placed.spell])
    rows, stop = np.append(cut[inside], np.arange(len(spells))), np.append(clock[inside], spells.stop_clock)
    order = np.lexsort((stop, rows))
    longer, stop, own = spells[rows[order]], stop[order], order >= inside.sum()
    flags = {name: getattr(longer, name) & own for name in ("failed", "made_new", "replaced")}
    start = np.where(np.roll(own, 1), longer.start_clock, np.roll(stop, 1))
    return dataclasses.replace(
        longer, start_clock=start, stop_clock=stop, kind=np.where(own, longer.kind, "inspection"), **flags
    )


def inspections_of(cohort: Cohort, also_seen: Stresses | None = None) -> Inspections:
    """A find is a replacement, unless the site books a replacement with some finds and not with others.

    `also_seen` has a neighbour's failures, at each of which this part was looked at too.
    """
    spells, beliefs = cohort.spells if also_seen is None else _with_looks(cohort.spells, also_seen), cohort.beliefs
    finds, first = np.isin(spells.kind, FINDS), spells.first
    mixed = beliefs.after_failure == "repaired" or (
        beliefs.after_failure == "auto" and np.sum(spells.replaced & finds) >= 3
    )
    repaired, ends = finds & ~spells.replaced & mixed, finds | spells.made_new
    opens, looked = first | np.roll(ends, 1), spells.kind == "inspection"
    began = spells.start_clock[openers(opens)]
    sound = spells.start_clock[openers(opens, looked)]
    gaps = (spells.stop_clock - sound)[(looked | (finds & (spells.kind != "failure"))) & np.roll(looked, 1) & ~first]
    gap = beliefs.current_inspection_interval or (float(np.median(gaps)) if len(gaps) else np.nan)
    if not looked.any() and beliefs.current_inspection_interval:  # clean inspections are not booked: suppose the last
        passed = (spells.stop_clock - began) / gap
        last = began + gap * (np.where(spells.kind == "hidden_failure", np.round(passed), np.ceil(passed)) - 1)
        supposed = _with_looks(spells, Stresses(spells.position_id, last, np.ones(len(spells), bool)))
        if len(supposed) > len(spells):
            return inspections_of(dataclasses.replace(cohort, spells=supposed))
    fitted = openers(first, ends & ~repaired)
    origin = np.where(first, spells.made_new_at if mixed else spells.renewed_at, spells.start_clock)[fitted]
    # A part is put right only when it is looked at, so one installed within about an interval was still the original.
    doubted = ~(spells.start_clock - spells.renewed_at <= 1.5 * gap) & (beliefs.first_life != "from_installed")
    known = np.isfinite(origin) & ~(first & spells.renewed_at_assumed & doubted)[fitted]
    origin = np.where(np.isfinite(origin), origin, spells.start_clock[fitted])
    idle = np.where(repaired & (spells.kind == "hidden_failure"), (spells.stop_clock - sound) / 2, 0)
    idled = np.append(0, np.cumsum(idle)[:-1])  # a failed part does not age
    origin = origin + idled - idled[fitted]
    trusted = ~first[openers(opens)] | (began == origin)
    first_look = spells.start_clock[openers(opens | (np.roll(looked, 1) & (np.roll(sound, 1) == began)))]
    watched = np.where(trusted, began, np.where(first_look > began, first_look, np.nan))
    return Inspections(spells, origin, known, began, watched, sound, ends, repaired, gap)
