"""Control limits: speed beside surpyval, and the cost of learned plans on simulated gearboxes."""

import numpy as np
import surpyval
from scipy.linalg import expm

from benchmarks.support import condition_replay as replays
from benchmarks.support.sites import advise
from benchmarks.support.timing import compare, report, seconds
from estimation import ConditionModel, Weibull, fit_hazards
from optimization import optimal_condition_plan


def speed() -> None:
    rng = np.random.default_rng(0)
    z, start = rng.normal(size=(100_000, 3)), rng.uniform(0, 100, 100_000)
    life = 100 * ((start / 100) ** 2 + rng.exponential(size=len(z)) / np.exp(z @ [0.5, -0.3, 0.1])) ** 0.5
    stop = np.minimum(life, start + 20)
    event = life == stop

    def ours():
        fit = fit_hazards(start, stop, event, dict(zip("abc", z.T, strict=True)))
        return fit, fit.coefficients_se

    def peer():
        return surpyval.WeibullPH.fit(x=stop, Z=z, c=(~event).astype(int), t=np.column_stack([start, start + np.inf]))

    fit = ours()[0]
    np.testing.assert_allclose([fit.scale, fit.shape, *fit.coefficients.values()], peer().params, rtol=1e-3)
    compare("Hazards fit on 100,000 rows, against surpyval", ours, peer, 10)

    generator = np.diag(np.full(5, 0.05), 1) + np.diag(np.full(5, 0.01), -1)
    model = ConditionModel(Weibull(2.5, 100), 0.9 * np.arange(6), expm(generator - np.diag(generator.sum(axis=1))), 1)
    steps = len(optimal_condition_plan(model, 10, 50, 0.1).after.age)
    took = seconds(lambda: optimal_condition_plan(model, 10, 50, 0.1))
    report(f"The best plan for {steps} steps by 6 states", f"{took:.3f} s", "0.5 s", took < 0.5 and steps >= 200)


def main() -> None:
    speed()
    least = replays.replay(replays.true_plan(replays.GEARBOX))
    plans = [advise(replays.gearboxes(seed), replays.SETTINGS, "condition_plans")[1] for seed in range(12)]
    excess = np.array([replays.replay(replays.published_plan(plan)) / least - 1 for plan in plans])
    figure = f"{excess.mean():.1%} (12 fleets, {excess.min():.1%} to {excess.max():.1%})"
    report("Excess cost of a plan learned from 200 failures", figure, "3%", excess.max() <= 0.03)


if __name__ == "__main__":
    main()
