"""Weibull fits and optimal ages beside relife, and Kaplan-Meier beside lifelines."""

import numpy as np
from lifelines import KaplanMeierFitter
from relife.lifetime_models import Weibull as PeerWeibull
from relife.policies import AgeReplacementPolicy

from benchmarks.support.timing import compare, report
from estimation import Weibull, fit_weibull_groups
from estimation.life.diagnostics import risk_table
from estimation.life.lives import Lives
from optimization import optimal_age
from optimization.age_replacement import age_cycle


def main() -> None:
    rng = np.random.default_rng(1)
    life = rng.uniform(500, 1200, (200, 1)) * rng.weibull(rng.uniform(1.2, 4, (200, 1)), (200, 200))
    end = rng.uniform(300, 2000, life.shape)
    time, event, group = np.minimum(life, end), life <= end, np.repeat(np.arange(200), 200)

    def ours():
        fits = fit_weibull_groups(group, time.ravel(), event.ravel())
        return fits.shape, fits.shape_se, fits.scale_se

    def peer():
        return [PeerWeibull().fit(t, event=e).get_params()[0] for t, e in zip(time, event, strict=True)]

    np.testing.assert_allclose(ours()[0], peer(), rtol=2e-3)
    compare("200 fits of 200 lives, with standard errors, against relife", ours, peer, 100)

    preventive, failure = np.ones(1000), rng.uniform(3, 10, 1000)

    def our_ages():
        return optimal_age(Weibull(2.5, 1000), preventive, failure).interval

    def peer_ages():
        return AgeReplacementPolicy(PeerWeibull(2.5, 1e-3)).compute_optimal_ar(cf=failure, cp=preventive)

    # relife's Newton step has no bracket and now and then stops short, so the two are compared by what they cost.
    mine, theirs = (
        age_cycle(Weibull(2.5, 1000), np.ravel(ages())).cost_rate(preventive, failure) for ages in (our_ages, peer_ages)
    )
    assert np.all(mine <= theirs * (1 + 1e-12))
    report("Ages at which relife's answer costs 0.1% more than ours", f"{np.sum(theirs > mine * 1.001)} of 1,000")
    compare("1,000 optimal ages, against relife", our_ages, peer_ages, 20)
    compare(
        "Kaplan-Meier of 200 lives, against lifelines",
        lambda: risk_table(Lives.of(time[0], event[0])).survival,
        lambda: KaplanMeierFitter().fit(time[0], event[0]),
    )


if __name__ == "__main__":
    main()
