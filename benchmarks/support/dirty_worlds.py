"""Simulated plants whose orders do not say what happened. This shares no code with the product.

A cohort has 20 to 200 parts watched for 3 to 8 years. Lives are Weibull, of shape 1.5 to 4 and scale 300 to 1,200
days, and a failure costs 3 to 15 renewals. Every other cohort is renewed by plan at 0.4 to 1.2 mean lives.

A world first changes the `Plant`, then the plant is run, and then the world spoils its orders.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

YEAR = 365.25
DAYS = np.arange(0, 20_000.0)
RENEWAL_COST = 1000.0
# What fitters write of a renewal, of a minor job, and of either. The product has no word of the last two languages.
WORDINGS = (
    (("renewed {}", "{} replaced", "new {} fitted"), ("topped up", "adjust {}", "{} retightened"), ("{} fault", "")),
    (("cambio de {}", "{} sustituido"), ("ajuste de {}", "reapriete", "limpieza"), ("averia", "revisar {}", "")),
    (("{} vaihdettu", "uusi {}"), ("{} kiristetty", "saadetty", "kuitattu"), ("vika", "")),
    (("wymiana {}", "nowy {}"), ("regulacja {}", "dokrecono"), ("awaria", "usterka {}", "")),
)


@dataclass
class Order:
    asset: int
    day: float
    failed: bool
    renews: bool = True
    cost: float | None = None
    text: str = ""


@dataclass
class Plant:
    """One cohort. Days count from 1970."""

    name: str
    rng: np.random.Generator
    shape: float
    scale: float
    ratio: float
    parts: int
    first_day: float
    last_day: float
    legacy_share: float  # today's interval in mean lives; inf is none
    timekeeping: float  # the share by which a planned renewal may be early or late
    commissioning: float  # the days over which the assets were installed
    described: bool  # its orders have costs and texts
    survival: np.ndarray = field(init=False)  # of a part fitted today, at each of DAYS
    quantity: int = 1
    years_before_records: float = 0.0
    gone_share: float = 0.0
    bad_batch: tuple[float, float, float] | None = None  # its first and last day, and its share of a good life
    campaign_day: float | None = None
    old_interval: tuple[float, float] | None = None  # the day until which it was kept, and its share of today's
    bad_actor: float = 1.0  # the first asset's share of a usual life
    costs_stated: bool = True
    booked_failure_cost: float | None = None  # where the orders leave out lost production
    settings: str = ""
    defects: set[str] = field(default_factory=set)
    installed: np.ndarray = field(init=False)
    listed_as_installed: np.ndarray = field(init=False)
    gone_on: np.ndarray = field(init=False)
    last_renewal: np.ndarray = field(init=False)
    orders: list[Order] = field(default_factory=list)

    @classmethod
    def draw(cls, name: str, rng: np.random.Generator, planned: bool, last_day: float) -> "Plant":
        plant = cls(
            name=name,
            rng=rng,
            shape=rng.uniform(1.5, 4),
            scale=rng.uniform(300, 1200),
            ratio=round(rng.uniform(3, 15), 2),
            parts=round(math.exp(rng.uniform(math.log(20), math.log(200)))),
            first_day=round(last_day - rng.uniform(3, 8) * YEAR),
            last_day=last_day,
            legacy_share=rng.uniform(0.4, 1.2) if planned else np.inf,
            timekeeping=rng.choice([0.0, 0.05, 0.15, 0.15]),
            commissioning=rng.choice([0.0, 0.0, 90.0, 365.0]),
            described=rng.random() < 0.5,
        )
        plant.survival = weibull(plant.shape, plant.scale)
        return plant

    @property
    def assets(self) -> int:
        return max(self.parts // self.quantity, 5)

    @property
    def mean_life(self) -> float:
        return float(self.survival.sum() - 0.5)

    @property
    def legacy(self) -> float:
        return float(np.round(self.legacy_share * self.mean_life))

    def day_at(self, low: float, high: float) -> float:
        """A day between those shares of the way through the records."""
        return self.first_day + self.rng.uniform(low, high) * (self.last_day - self.first_day)

    def run(self) -> None:
        rng = self.rng
        self.installed = np.round(self.first_day + rng.uniform(0, self.commissioning, self.assets))
        self.installed -= np.round(self.years_before_records * YEAR * rng.uniform(0.3, 1, self.assets))
        self.listed_as_installed = self.installed.copy()
        self.gone_on = np.full(self.assets, np.inf)
        for asset in rng.permutation(self.assets)[: round(self.gone_share * self.assets)]:
            self.gone_on[asset] = max(self.day_at(0.1, 0.9), self.installed[asset] + 30)
        self.last_renewal = self.installed.copy()
        self.orders = []
        for asset in range(self.assets):
            campaign = np.inf if self.campaign_day is None else self.campaign_day + rng.uniform(0, 21)
            for _ in range(self.quantity):
                self._run_part(asset, campaign)

    def _run_part(self, asset: int, campaign: float) -> None:
        day = self.installed[asset]
        while True:
            fails = day + self._life(asset, day)
            due = day + self._interval(day) * (1 + self.timekeeping * self.rng.uniform(-1, 1))
            day = min(fails, due, campaign if campaign > day else np.inf)
            if day > min(self.last_day, self.gone_on[asset]):
                return
            self.orders.append(Order(asset, day, failed=day == fails))
            self.last_renewal[asset] = day

    def _life(self, asset: int, fitted_on: float) -> float:
        life = float(np.interp(-self.rng.random(), self._descending, DAYS))
        if self.bad_batch and self.bad_batch[0] <= fitted_on <= self.bad_batch[1]:
            life *= self.bad_batch[2]
        return life * (self.bad_actor if asset == 0 else 1)

    def _interval(self, fitted_on: float) -> float:
        is_old = self.old_interval is not None and fitted_on < self.old_interval[0]
        return self._legacy * (self.old_interval[1] if is_old else 1)

    def settle(self) -> None:
        """Call once the world has changed the plant."""
        self._descending, self._legacy = -self.survival, self.legacy

    def describe(self) -> None:
        renewal, minor, either = WORDINGS[self.rng.choice(len(WORDINGS), p=[0.55, 0.15, 0.15, 0.15])]
        on_failure = self.booked_failure_cost or (self.ratio * RENEWAL_COST if not self.costs_stated else 1500.0)
        for order in self.orders:
            # One order in six of each kind looks like the other kind.
            costs_as_renewal = order.renews or self.rng.random() < 1 / 6
            mean = 200.0 if not costs_as_renewal else on_failure if order.failed else RENEWAL_COST
            order.cost = round(mean * self.rng.lognormal(-0.125, 0.5))
            if self.costs_stated and self.rng.random() < 0.15:
                order.cost = 0
            own, other = (renewal, minor) if order.renews else (minor, renewal)
            words = (own, either, other)[self.rng.choice(3, p=[0.62, 0.33, 0.05])]
            order.text = words[self.rng.integers(len(words))].format("unit")

    def costs(self, survival: np.ndarray | None = None) -> np.ndarray:
        """One part's cost a day, in renewals, of renewing at each of DAYS. The last is running to failure."""
        life = self.survival if survival is None else survival
        length = np.maximum(np.cumsum(life) - (1 + life) / 2, 1e-9)
        return (life + self.ratio * (1 - life)) / length

    def own_costs(self, asset: int) -> np.ndarray:
        if asset or self.bad_actor == 1:
            return self.costs()
        return self.costs(np.interp(DAYS / self.bad_actor, DAYS, self.survival))


def weibull(shape: float, scale: float) -> np.ndarray:
    return np.exp(-((DAYS / scale) ** shape))


@dataclass(frozen=True)
class World:
    target: float | None  # for the mean excess cost
    before: Callable[[Plant], None] = lambda plant: None
    after: Callable[[Plant], None] = lambda plant: None
    is_true: bool = False  # its records are, so the audit should name nothing


# What the plant is really like.


def _early_failures(plant: Plant) -> None:
    share = plant.rng.uniform(0.1, 0.2)
    early = weibull(plant.rng.uniform(0.8, 1.2), plant.rng.uniform(10, 40))
    plant.survival = share * early + (1 - share) * plant.survival


def _shocks(plant: Plant) -> None:
    plant.survival = plant.survival * np.exp(-plant.rng.uniform(0.3, 0.8) * DAYS / plant.mean_life)


def _lognormal(plant: Plant) -> None:
    sigma = plant.rng.uniform(0.3, 0.8)
    density = np.exp(-0.5 * (np.log((DAYS + 0.5) / (0.85 * plant.scale)) / sigma) ** 2) / (DAYS + 0.5)
    plant.survival = np.cumsum(density[::-1])[::-1] / density.sum()


def _bad_actor(plant: Plant) -> None:
    plant.bad_actor = plant.rng.uniform(0.2, 0.4)


def _changed_interval(plant: Plant) -> None:
    plant.old_interval = plant.day_at(0.3, 0.6), plant.rng.choice([0.5, 2 / 3, 1.5])


def _several_parts(plant: Plant) -> None:
    plant.quantity = int(plant.rng.choice([2, 4]))
    plant.defects.add("several_parts")


def _left_service(plant: Plant, strength: float = 1) -> None:
    plant.gone_share = strength * plant.rng.uniform(0.15, 0.3)
    plant.defects.add("left_service")


def _late_start(plant: Plant) -> None:
    plant.first_day = round(plant.last_day - 2.5 * YEAR)
    plant.commissioning = 0.0
    plant.years_before_records = plant.rng.uniform(3, 10)


def _bad_batch(plant: Plant) -> None:
    begins = plant.day_at(0.2, 0.6)
    plant.bad_batch = begins, begins + plant.rng.uniform(3, 6) * YEAR / 12, plant.rng.uniform(0.15, 0.4)


def _campaign(plant: Plant) -> None:
    plant.campaign_day = plant.day_at(0.3, 0.9)


def _few_failures(plant: Plant) -> None:
    """Small and young enough to have had 3 to 15 failures. The plant is run as it is found to have."""
    plant.settle()
    plant.commissioning = min(plant.commissioning, 90)
    for _ in range(500):
        plant.parts = int(plant.rng.integers(5, 30))
        plant.first_day = round(plant.last_day - plant.rng.uniform(1, 5) * YEAR)
        state = plant.rng.bit_generator.state
        plant.run()
        if 3 <= sum(order.failed for order in plant.orders) <= 15:
            break
    plant.rng.bit_generator.state = state


def _costs_from_orders(plant: Plant) -> None:
    """With no planned order on record, only the site can say what one would cost."""
    plant.costs_stated, plant.described = False, True
    if np.isinf(plant.legacy_share):
        plant.settings += f"preventive_cost = {RENEWAL_COST}\n"


def _without_lost_production(plant: Plant) -> None:
    _costs_from_orders(plant)
    plant.booked_failure_cost = plant.rng.uniform(1.1, 2) * RENEWAL_COST


# What becomes of the orders.


def _minor_repairs(plant: Plant, strength: float = 1) -> None:
    rate = strength * plant.rng.uniform(0.3, 1.5) / plant.mean_life
    for asset in range(plant.assets):
        first, last = plant.installed[asset], min(plant.last_day, plant.gone_on[asset])
        for day in plant.rng.uniform(first, last, plant.rng.poisson(rate * (last - first))):
            plant.orders.append(Order(asset, day, failed=True, renews=False))
    plant.described = True
    plant.defects.add("minor_repairs")


def _unbooked_renewals(plant: Plant, strength: float = 1) -> None:
    share = strength * plant.rng.uniform(0.1, 0.3)
    plant.orders = [order for order in plant.orders if not order.renews or plant.rng.random() > share]
    plant.defects.add("unbooked_renewals")


def _call_backs(plant: Plant, strength: float = 1) -> None:
    share, longest = strength * plant.rng.uniform(0.2, 0.4), plant.rng.uniform(5, 35)
    for order in [each for each in plant.orders if each.failed and each.renews and plant.rng.random() < share]:
        for lag in plant.rng.uniform(1, longest, plant.rng.integers(1, 3)):
            if order.day + lag < min(plant.last_day, plant.gone_on[order.asset]):
                plant.orders.append(Order(order.asset, order.day + lag, failed=True, renews=False))
    plant.defects.add("call_backs")


def _swapped_work_types(plant: Plant, strength: float = 1) -> None:
    share = strength * plant.rng.uniform(0.1, 0.2)
    for order in plant.orders:
        order.failed ^= order.renews and plant.rng.random() < share
    plant.defects.add("swapped_work_types")


def _catch_all_asset(plant: Plant, strength: float = 1) -> None:
    share = strength * plant.rng.uniform(0.2, 0.4)
    taker = int(plant.rng.choice(np.flatnonzero(plant.gone_on == np.inf)))
    for order in plant.orders:
        if order.failed and order.day > plant.installed[taker] and plant.rng.random() < share:
            order.asset = taker
    plant.defects.add("catch_all_asset")


def _records_gap(plant: Plant) -> None:
    begins = plant.day_at(0.25, 0.65)
    plant.orders = [order for order in plant.orders if not begins < order.day < begins + 0.75 * YEAR]
    plant.defects.add("records_gap")


def _only_since_the_records_began(plant: Plant) -> None:
    plant.orders = [order for order in plant.orders if order.day >= plant.first_day]


def _odd_costs(plant: Plant) -> None:
    plant.describe()
    plant.described = False  # again
    for order in plant.orders:
        order.cost = plant.rng.choice([0, 1, 100 * order.cost, order.cost], p=[0.3, 0.1, 0.01, 0.59])
    plant.settings += "downtime_cost_per_hour = 0"
    plant.defects.add("odd_costs")


def _a_little_of_five(plant: Plant) -> None:
    """The sixth is that some assets have gone."""
    for spoil in (_unbooked_renewals, _swapped_work_types, _call_backs, _minor_repairs, _catch_all_asset):
        spoil(plant, 0.5)


def _booked_late(plant: Plant) -> None:
    """Orders carry the day on which they were closed, which is the end of a month up to two later."""
    for order in plant.orders:
        order.day = math.ceil((order.day + plant.rng.uniform(0, 30)) / (YEAR / 12)) * YEAR / 12
    plant.orders = [order for order in plant.orders if order.day <= plant.last_day]


def _booked_next_door(plant: Plant) -> None:
    share = plant.rng.uniform(0.05, 0.15)
    for order in plant.orders:
        if plant.rng.random() < share:
            order.asset = (order.asset + 1) % plant.assets


def _entered_twice(plant: Plant) -> None:
    """Planned work too, under another number and on another day."""
    share = plant.rng.uniform(0.1, 0.3)
    twice = [order for order in plant.orders if plant.rng.random() < share]
    later = [replace(order, day=order.day + plant.rng.uniform(1, 60)) for order in twice]
    plant.orders += [order for order in later if order.day <= plant.last_day]


def _installed_means_bought(plant: Plant) -> None:
    """Some assets stood in a store for up to two years after the date that the list gives."""
    stored = plant.rng.random(plant.assets) < plant.rng.uniform(0.2, 0.5)
    plant.listed_as_installed -= stored * np.round(plant.rng.uniform(0, 2 * YEAR, plant.assets))


WORLDS = {
    "true records": World(0.01, is_true=True),
    "true early failures": World(0.02, _early_failures, is_true=True),
    "true shocks": World(0.05, _shocks, is_true=True),
    "lognormal lives": World(0.05, _lognormal, is_true=True),
    "a true bad actor": World(0.05, _bad_actor, is_true=True),
    "an interval that was changed": World(0.05, _changed_interval, is_true=True),
    "minor repairs": World(0.02, after=_minor_repairs),
    "unbooked renewals": World(0.03, after=_unbooked_renewals),
    "call-backs": World(0.02, after=_call_backs),
    "swapped work types": World(0.02, after=_swapped_work_types),
    "several parts": World(0.04, _several_parts),
    "a catch-all asset": World(0.03, after=_catch_all_asset),
    "left service": World(0.03, _left_service),
    "a gap in the records": World(0.04, after=_records_gap),
    "odd costs": World(0.03, _costs_from_orders, _odd_costs),
    "a late start": World(0.06, _late_start, _only_since_the_records_began, is_true=True),
    "a bad batch": World(0.03, _bad_batch, is_true=True),
    "one campaign": World(0.02, _campaign, is_true=True),
    "few failures": World(0.12, _few_failures, is_true=True),
    "six defects": World(0.06, lambda plant: _left_service(plant, 0.5), _a_little_of_five),
    # The product has no remedy for these four.
    "booked late": World(0.05, after=_booked_late),
    "booked next door": World(0.05, after=_booked_next_door),
    "entered twice": World(0.05, after=_entered_twice),
    "installed means bought": World(0.05, after=_installed_means_bought),
    # No record could show the true cost, so this has no target for the excess.
    "no lost production": World(None, _without_lost_production, is_true=True),
    "several parts with call-backs": World(0.05, _several_parts, _call_backs),
    "several parts with minor jobs": World(0.05, _several_parts, _minor_repairs),
}


def simulate(world: str, number: int, seed: int, last_day: float) -> Plant:
    rng = np.random.default_rng([seed, list(WORLDS).index(world), number])
    plant = Plant.draw(f"{world} {number}", rng, number % 2 == 1, last_day)
    WORLDS[world].before(plant)
    plant.settle()
    plant.run()
    WORLDS[world].after(plant)
    if plant.described:
        plant.describe()
    plant.orders.sort(key=lambda order: (order.asset, order.day))
    return plant
