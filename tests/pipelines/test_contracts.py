"""What every model and every policy must do. A new one fails the first two tests until a world here reaches it."""

import dataclasses
import functools
import pickle
import typing
from dataclasses import replace

import numpy as np
import pytest
from numpy.typing import NDArray

from estimation import GammaProcess, Restoration, Weibull
from optimization import Hidden, Revealed
from tests.cohorts import Subject, subjects
from tests.sites import SETTINGS, new_fleet
from wearplan.audit.columns import Columns
from wearplan.audit.stated import Statements
from wearplan.decision import choice
from wearplan.decision.decide import advise, decide
from wearplan.demo.condition import Gearbox
from wearplan.demo.inspected import Inspections
from wearplan.demo.upkeep import serviced
from wearplan.demo.wear import Liner
from wearplan.errors import Fault
from wearplan.facts import Fact
from wearplan.fitting import families
from wearplan.fitting.fits import Check, Finding, Fit
from wearplan.fitting.stored import StoredCohortFit, pack, unpack
from wearplan.nightly import stages
from wearplan.policies.catalogue import POLICIES
from wearplan.site.rows import Rows
from wearplan.wording import checks, dispatch, findings, recommendation_rows

pytestmark = pytest.mark.whole


def by_duty(fleet, asset, part):
    duty = fleet.tables["assets"][-1]["duty"] = fleet.rng.integers(2)
    fleet.renewals(asset, part, Weibull(3, 200 + 200 * duty))


def partly_booked(fleet, asset, part):
    days = np.cumsum(250 * fleet.rng.weibull(4, 30)).round()
    for day in days[(days < fleet.days) & (fleet.rng.random(30) > 0.25)]:
        fleet.order(asset, part, day, "failure")


def scored(fleet, asset, part):
    score = 9
    for day in range(0, fleet.days, 120):
        score = 9 if score <= 3 else score - fleet.rng.binomial(2, 0.25)
        fleet.reading(asset, part, day, "score", score)


def heating(fleet, asset, part):
    """Its temperature climbs to failure."""
    fitted = 0
    while fitted < fleet.days:
        life = round(400 * fleet.rng.lognormal(0, 0.2))
        for age in range(4, min(life, fleet.days - fitted), 12):
            temperature = 50 + 10 * np.exp((age - life) / 90) + fleet.rng.normal(0, 0.3)
            fleet.reading(asset, part, fitted + age, "temp_c", round(temperature, 2))
        fitted += life
        if fitted <= fleet.days:
            fleet.order(asset, part, fitted, "failure")


def listed(fleet, asset, part):
    """It is renewed so early that it never fails."""
    fleet.renewals(asset, part, Weibull(4, 2000), interval=122)
    fleet.tables["pm_tasks"].append(
        {"asset_id": asset, "component": part, "task_type": "replacement", "interval": "4M"}
    )


def gauged(liner, gap):
    return lambda fleet, asset, part: liner.run(fleet, asset, part, gap)


RESTORED = Liner(GammaProcess(0.3, 6, noise=0.05), restoration=Restoration(0.3, 0.05), serviced_at=8)
WORLDS = {
    "worn": lambda fleet, asset, part: fleet.renewals(asset, part, Weibull(3, 400), interval=450),
    "listed": listed,
    "random": lambda fleet, asset, part: fleet.renewals(asset, part, Weibull(1, 300)),
    "unfailing": lambda fleet, asset, part: fleet.renewals(asset, part, Weibull(3, 9000), interval=300),
    "by duty": by_duty,
    "unbooked": partly_booked,
    "repaired": lambda fleet, asset, part: fleet.repairs(asset, part, Weibull(2.5, 500)),
    "unequal": lambda fleet, asset, part: fleet.repairs(asset, part, Weibull(1, 200 / fleet.rng.gamma(2, 0.5))),
    "serviced": lambda fleet, asset, part: serviced(fleet, asset, part, 60, lambda days: 0 * days + 0.002),
    "gauged": gauged(Liner(GammaProcess(0.06, 3, noise=0.1)), 60),
    "restored": gauged(RESTORED, 15),
    "scored": scored,
    "monitored": lambda fleet, asset, part: Gearbox(Weibull(1.6, 2500)).run(fleet, asset, part, 45),
    "heating": heating,
    "defective": lambda fleet, asset, part: Inspections(
        None, Revealed(Weibull(1.5, 500), Weibull(2, 70)), 70, ("", part)
    ).run(fleet, asset),
    "protective": lambda fleet, asset, part: Inspections(Hidden(Weibull(1.2, 900)), None, 70, (part, "")).run(
        fleet, asset
    ),
}
SITE = SETTINGS + (
    "inspection_cost = 30\ndowntime_cost_per_hour = 1\nfailure_level = { thickness_mm = 8, score = 3 }\n"
    "maintenance_level = { thickness_mm = 12 }\nmaintenance_cost = 100\nmonitoring_cost_per_year = 500\n"
    '[[cohort]]\ncomponent = "restored"\nrestore_decay = 0.3\n'
)
LIMITS = [{"max_interval": 150}, {"max_failure_probability": 0.03}, {"max_inspection_interval": 20}]
LIMITS += [
    {"max_inspection_interval": 10, "inspection_cost": 0},
    {"max_inspection_interval": 10, "inspection_interval": 50},
]


def simulated():
    fleet = new_fleet(1)
    for name, simulate in WORLDS.items():
        for number in range(20):
            simulate(fleet, fleet.asset(f"{name} {number:02}", name), name)
    return fleet


@functools.cache
def worlds():
    return subjects(simulated(), SITE)


@pytest.fixture(params=WORLDS, scope="module")
def world(request):
    return worlds()[request.param]


def table(subject, advice):
    return {
        name: np.asarray(values).tolist() for name, values in vars(recommendation_rows(subject.audited, advice)).items()
    }


def test_the_worlds_reach_every_family():
    def reached(family):
        return any(isinstance(family(each.audited, each.attempts[0]), Fit) for each in reversed(worlds().values()))

    assert [family.__name__ for family in families.FAMILIES if not reached(family)] == []


def test_the_worlds_reach_every_policy():
    def reached(policy):
        cases = (each.cases().usual for each in worlds().values())
        own = (case for case in cases if policy in choice.policies_for(case))
        return any(np.isfinite(candidate.objective).any() for case in own for candidate in policy.candidates(case))

    assert [policy.candidates.__module__ for policy in POLICIES if not reached(policy)] == []


def test_the_order_of_the_rows_changes_nothing_that_a_fit_sees():
    fleet = simulated()
    for rows in fleet.tables.values():
        np.random.default_rng(0).shuffle(rows)
    shuffled = {name: each.cohort.fingerprint for name, each in subjects(fleet, SITE).items()}
    assert shuffled == {name: each.cohort.fingerprint for name, each in worlds().items()}
    assert len(set(shuffled.values())) == len(WORLDS)


def test_hours_give_the_advice_of_days(world):
    def in_hours(columns, *names):
        return replace(columns, **{name: 24 * getattr(columns, name) for name in names})

    cohort = replace(
        world.cohort,
        unit="hours",
        positions=in_hours(world.cohort.positions, "daily_use"),
        spells=in_hours(world.cohort.spells, "start_clock", "stop_clock", "renewed_at", "made_new_at"),
        readings=in_hours(world.cohort.readings, "clock"),
    )
    inputs = world.inputs
    if inputs.tasks:
        listings = [replace(in_hours(each, "renewal"), cycles=()) for each in inputs.tasks.listings]
        inputs = inputs.with_tasks(replace(inputs.tasks, listings=tuple(listings)))
        cohort = replace(cohort, beliefs=cohort.beliefs.with_tasks(inputs.tasks))
    days, hours = world.usual_advice.rows, Subject(cohort, inputs).advice().rows
    assert hours.strategy.tolist() == days.strategy.tolist()
    assert hours.cost_per_year == pytest.approx(days.cost_per_year, rel=0.02, nan_ok=True)
    assert hours.pm_interval == pytest.approx(24 * days.pm_interval, rel=0.02, nan_ok=True)
    assert hours.failure_probability == pytest.approx(days.failure_probability, abs=0.01, nan_ok=True)


def test_another_currency_changes_only_the_costs(world):
    prices = world.inputs.usual.model_dump(exclude_none=True)
    cents = world.advice(
        **{key: 100 * price for key, price in prices.items() if "cost" in key and "factor" not in key}
    ).rows
    whole = world.usual_advice.rows
    assert (cents.strategy.tolist(), cents.action.tolist()) == (whole.strategy.tolist(), whole.action.tolist())
    for column in ("pm_interval", "inspection_interval", "control_limit", "due_date"):
        assert getattr(cents, column) == pytest.approx(getattr(whole, column), nan_ok=True)
    assert cents.cost_per_year == pytest.approx(100 * whole.cost_per_year, rel=1e-4, nan_ok=True)


def test_a_stored_fit_and_advice_from_a_worker_say_the_same(world):
    stored = unpack(pack(StoredCohortFit(world.fit, None)), StoredCohortFit)
    advice = pickle.loads(pickle.dumps(advise(world.audited.outline, stored.fit, world.inputs)))
    np.testing.assert_equal(table(world, advice), table(world, world.usual_advice))


@pytest.mark.parametrize("gone", [("spells", "readings"), ("readings",), ("positions",)], ids="+".join)
def test_missing_records_are_no_fault(world, gone):
    cohort = replace(world.cohort, **{name: getattr(world.cohort, name)[:0] for name in gone})
    subject = Subject(cohort, world.inputs)
    advice = advise(subject.audited.outline, subject.fit, world.inputs)
    assert not [attempt for attempt in subject.attempts if isinstance(attempt, Fault)]
    assert (advice.fault, len(table(subject, advice)["reason"])) == ("", cohort.size)
    if "spells" in gone:
        assert set(advice.rows.strategy) == {"keep_practice" if world.inputs.tasks else "not_enough_data"}


@pytest.mark.parametrize("limit", LIMITS, ids=", ".join)
def test_the_advice_keeps_to_a_limit(world, limit):
    advice = world.advice(**limit)
    rows, said = advice.rows, table(world, advice)
    if longest := limit.get("max_inspection_interval"):
        assert not np.any(rows.inspection_interval > longest)
        assert not np.any(rows.inspects & (rows.interval_to_load > longest))
        assert not np.any((rows.action == "inspect") & (rows.due_date > world.cohort.today + longest))
    elif longest := limit.get("max_interval"):
        time_left = longest if world.fit.hidden else np.maximum(longest - rows.age, 0)
        assert not np.any(rows.interval_to_load > longest)
        assert np.all(rows.due_date - world.cohort.today <= time_left)
        assert set(rows.action[np.broadcast_to(time_left, len(rows)) == 0]) <= {"replace", "overhaul"}
    else:
        is_over = rows.failure_probability > 1.001 * limit["max_failure_probability"]
        is_due = rows.due_date == world.cohort.today
        is_said = np.array(["is not met" in notes for notes in said["notes"]])
        assert np.all(~is_over | is_due | is_said)


def test_each_position_may_have_terms_of_its_own(world):
    strict = {"max_interval": 150, "failure_cost": 20_000, "current_interval": 120, "inspection_cost": 5}
    odd = np.arange(world.cohort.size) % 3 == 1
    (usual,), (special,) = world.stating().stated, world.stating(**strict).stated
    groups = replace(usual, where=~odd), replace(special, where=odd)
    inputs = replace(world.inputs, statements=Statements(groups=groups))
    mixed = table(world, decide(world.cases(inputs)))
    for positions, alone in ((~odd, world.usual_advice), (odd, world.advice(**strict))):
        for name, values in table(world, alone).items():
            if isinstance(values, list):
                np.testing.assert_equal(
                    np.array(mixed[name])[positions].tolist(), np.array(values)[positions].tolist(), name
                )


def descendants(kind):
    for child in kind.__subclasses__():
        if child.__module__.startswith("wearplan."):
            yield from (child, *descendants(child))


def test_every_fact_is_worded():
    def is_worded(kind):
        if issubclass(kind, Check | Finding):
            registries = [checks.clause if issubclass(kind, Check) else findings.told]
        else:
            registries = [dispatch.sentence, dispatch.reason]
        return any(each.dispatch(kind) is not each.dispatch(object) for each in registries)

    kinds = set(descendants(Fact)) - {Check, Finding}
    assert len(kinds) > 100
    assert [kind.__name__ for kind in kinds if not is_worded(kind)] == []


def test_no_result_of_a_stage_has_an_untyped_field():
    seen, untyped = set(), []

    def look_into(kind, path):
        origin = typing.get_origin(kind)
        if kind is object or kind is typing.Any:
            untyped.append(path)
        elif origin and origin not in (np.ndarray, NDArray):  # which of these it is depends on NumPy's version
            for argument in typing.get_args(kind):
                look_into(argument, path)
        elif isinstance(kind, type) and kind not in seen and not issubclass(kind, Rows):
            seen.add(kind)
            if dataclasses.is_dataclass(kind) or hasattr(kind, "_fields"):
                for name, field in typing.get_type_hints(kind).items():
                    look_into(field, f"{kind.__name__}.{name}")
            if kind in (Fit, Fact, Columns):
                for child in descendants(kind):
                    look_into(child, path)

    for result in (stages.Records, stages.Fits, stages.Planned, stages.Summary):
        look_into(result, result.__name__)
    assert len(seen) > 200
    assert untyped == []
