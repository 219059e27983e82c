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
    watched: Floats  # the clock from which it is known to have been sound; NaN until a first inspection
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
        spells = self.spells
        is_last = self.ends | (spells.kind == "end")
        has_an_open_end = np.isfinite(self.watched) & (spells.stop_clock > self.sound)
        was_seen_sound = (self.sound > self.watched) & ~np.isin(spells.kind, FINDS)
        rows = is_last & use & (has_an_open_end | was_seen_sound)
        began = np.where(self.began == self.watched, self.began, self.origin)
        return DefectCycles(
            age=(began - self.origin)[rows],
            entry=(self.watched - began)[rows],
            sound=(self.sound - began)[rows],
            end=(spells.stop_clock - began)[rows],
            defect=(spells.kind == "defect")[rows],
            failure=spells.failed[rows],
        )

    def windows(self, use: Bools, stresses: "Stresses | None" = None) -> Windows:
        """Nothing is known of a hidden part after its last inspection, so the records' last spell adds nothing."""
        spells = self.spells
        has_a_result = self.ends | (spells.kind == "inspection")
        rows = np.flatnonzero(use & np.isfinite(self.watched) & (spells.stop_clock > self.sound) & has_a_result)
        start = self.sound[rows]
        stop = spells.stop_clock[rows]
        window = np.arange(len(rows))
        defects: Floats = np.zeros(len(rows))
        failures: Floats = np.zeros(len(rows))

        if stresses is not None:  # each window is cut into pieces at the stresses within it
            position = spells.position_id[rows]
            moments = in_order(stresses.position_id, stresses.clock)
            first = np.searchsorted(moments, in_order(position, start))
            last = np.searchsorted(moments, in_order(position, stop))
            window = np.repeat(window, last - first + 1)
            passed = first[window] + np.arange(len(window)) - np.searchsorted(window, window)
            clocks = np.append(stresses.clock, np.inf)
            start = np.where(passed > first[window], clocks[passed - 1], start[window])
            stop = np.where(passed < last[window], clocks[passed], stop[window])
            when_fitted = np.searchsorted(moments, in_order(position, self._fitted_at[rows]), "right")[window]
            defects = _count_between(~stresses.failed, when_fitted, passed)
            failures = _count_between(stresses.failed, when_fitted, passed)

        origin = self.origin[rows][window]
        return Windows(
            start=np.maximum(start - origin, 0),
            stop=np.maximum(stop - origin, 1e-9),
            window=window,
            defects=defects,
            failures=failures,
            found=spells.kind[rows] == "hidden_failure",
            exact=spells.kind[rows] == "failure",
            count=np.ones(len(rows)),
        )

    @property
    def _fitted_at(self) -> Floats:
        return self.spells.start_clock[openers(self.spells.first, self.ends & ~self.repaired)]

    def stresses(self, offset: int) -> "Stresses":
        """This component's defects and failures, for the neighbour whose position numbers are `offset` higher.

        A defect is dated midway through the period in which it must have come.
        """
        spells = self.spells
        finds = np.isin(spells.kind, FINDS)
        clock = np.append((self.sound + spells.stop_clock)[finds] / 2, spells.stop_clock[spells.failed])
        position = np.append(spells.position_id[finds], spells.position_id[spells.failed]) + offset
        order = np.lexsort((clock, position))
        return Stresses(position[order], clock[order], (np.arange(len(clock)) >= finds.sum())[order])


@dataclass(frozen=True)
class Stresses:
    position_id: Ints
    clock: Floats
    failed: Bools


def _count_between(counted: Bools, first: Ints, stop: Ints) -> Floats:
    running_total = np.append(0, np.cumsum(counted))
    return np.maximum(running_total[stop] - running_total[first], 0).astype(float)


def _with_inspections(spells: Spells, stresses: Stresses) -> Spells:
    """Cut the spells at the neighbour's failures, as if by clean inspections."""
    position = stresses.position_id[stresses.failed]
    clock = stresses.clock[stresses.failed]
    placed = place(spells, position, clock, by_clock=True)  # at either end of a spell, the part is inspected anyway
    inside = placed.watched & ~placed.at_end & (clock > spells.start_clock[placed.spell])
    rows = np.append(placed.spell[inside], np.arange(len(spells)))
    stop = np.append(clock[inside], spells.stop_clock)
    order = np.lexsort((stop, rows))
    longer = spells[rows[order]]
    stop = stop[order]
    own = order >= inside.sum()  # it ends as the spell did, and not at a cut
    flags = {name: getattr(longer, name) & own for name in ("failed", "made_new", "replaced")}
    start = np.where(np.roll(own, 1), longer.start_clock, np.roll(stop, 1))
    return dataclasses.replace(
        longer, start_clock=start, stop_clock=stop, kind=np.where(own, longer.kind, "inspection"), **flags
    )


def inspections_of(cohort: Cohort, also_seen: Stresses | None = None) -> Inspections:
    """A find is a replacement, unless the site books a replacement with some finds and not with others.

    `also_seen` has a neighbour's failures, at each of which this part was inspected too.
    """
    beliefs = cohort.beliefs
    spells = cohort.spells if also_seen is None else _with_inspections(cohort.spells, also_seen)
    first = spells.first
    finds = np.isin(spells.kind, FINDS)
    inspected = spells.kind == "inspection"
    books_replacements = beliefs.after_failure == "auto" and np.sum(spells.replaced & finds) >= 3
    some_are_repaired = beliefs.after_failure == "repaired" or books_replacements
    repaired = finds & ~spells.replaced & some_are_repaired
    ends = finds | spells.made_new
    opens = first | np.roll(ends, 1)
    began = spells.start_clock[openers(opens)]
    sound = spells.start_clock[openers(opens, inspected)]

    ends_in_inspection = inspected | (finds & (spells.kind != "failure"))
    gaps = (spells.stop_clock - sound)[ends_in_inspection & np.roll(inspected, 1) & ~first]
    recorded_gap = float(np.median(gaps)) if len(gaps) else np.nan
    stated_gap = beliefs.current_inspection_interval or (beliefs.listed_inspection if np.isnan(recorded_gap) else None)
    gap = stated_gap or recorded_gap
    if not inspected.any() and stated_gap:
        supposed = _with_supposed_inspections(spells, began, gap)
        if len(supposed) > len(spells):
            return inspections_of(dataclasses.replace(cohort, spells=supposed))

    fitted = openers(first, ends & ~repaired)
    first_origin = spells.made_new_at if some_are_repaired else spells.renewed_at
    origin = np.where(first, first_origin, spells.start_clock)[fitted]
    # A part is put right only when it is inspected, so one installed within about an interval was still the original.
    installed_lately = spells.start_clock - spells.renewed_at <= 1.5 * gap
    may_not_be_original = spells.renewed_at_assumed & ~installed_lately & (beliefs.first_life != "from_installed")
    known = np.isfinite(origin) & ~(first & may_not_be_original)[fitted]
    origin = np.where(np.isfinite(origin), origin, spells.start_clock[fitted])
    idle = np.where(repaired & (spells.kind == "hidden_failure"), (spells.stop_clock - sound) / 2, 0)
    idled = np.append(0, np.cumsum(idle)[:-1])  # a failed part does not age
    origin = origin + idled - idled[fitted]

    began_sound = ~first[openers(opens)] | (began == origin)
    after_first_inspection = np.roll(inspected, 1) & (np.roll(sound, 1) == began)
    first_inspection = spells.start_clock[openers(opens | after_first_inspection)]
    return Inspections(
        spells=spells,
        origin=origin,
        known=known,
        began=began,
        watched=np.select([began_sound, first_inspection > began], [began, first_inspection], np.nan),
        sound=sound,
        ends=ends,
        repaired=repaired,
        gap=gap,
    )


def _with_supposed_inspections(spells: Spells, began: Floats, gap: float) -> Spells:
    """Where clean inspections are not booked, suppose the last one of each spell, at today's interval."""
    intervals = (spells.stop_clock - began) / gap
    clean_inspections = np.where(spells.kind == "hidden_failure", np.round(intervals), np.ceil(intervals)) - 1
    last = began + gap * clean_inspections
    return _with_inspections(spells, Stresses(spells.position_id, last, failed=np.ones(len(spells), bool)))
