"""Lives that are watched only from an age above zero, against a likelihood that is written out here."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import estimation
from estimation import NotIdentifiable
from estimation.averaging.counts import Counts
from estimation.averaging.mode_search import columns
from estimation.averaging.shapes import CandidateModel, EarlyFailures
from estimation.averaging.weights import average_models
from estimation.life.lives import Lives


def weak_share(seed, share, entry, end):
    rng = np.random.default_rng(seed)
    life = np.where(rng.random(900) < share, 90 * rng.weibull(2, 900), 1500 * rng.weibull(3, 900))
    life = life[life > entry]
    return {"time": np.minimum(life, end), "event": life < end, "entry": np.full(len(life), entry)}


def mixture_log_likelihood(point, time, event, entry):
    share, (early_shape, early_scale, shape, scale) = special.expit(point[0]), np.exp(point[1:])
    weak, sound = stats.weibull_min(early_shape, scale=early_scale), stats.weibull_min(shape, scale=scale)
    density = share * weak.pdf(time) + (1 - share) * sound.pdf(time)
    at_stop, at_entry = (share * weak.sf(age) + (1 - share) * sound.sf(age) for age in (time, entry))
    return np.sum(np.log(np.where(event, density, at_stop) / at_entry))


@pytest.mark.parametrize(("share", "entry", "end"), [(0.5, 25, 900), (0.8, 40, 1200), (0.7, 70, 800), (0.8, 0, 900)])
def test_early_failures_reach_the_maximum_when_they_are_most_of_the_failures(share, entry, end):
    lives = weak_share(0, share, entry, end)
    truth = [special.logit(share), *np.log([2, 90, 3, 1500])]
    best = -optimize.minimize(lambda point: -mixture_log_likelihood(point, **lives), truth).fun

    fit = estimation.fit_early_failures(**lives)
    assert fit.log_likelihood == pytest.approx(best, abs=0.02)
    assert fit.parameters["early_scale"] == pytest.approx(90, rel=0.25)

    counts = Counts.of(Lives.of(**lives))
    nightly = average_models([CandidateModel(counts), EarlyFailures(counts)], 0.0).posteriors[0]
    found = nightly.model.parameters(columns(nightly.mode.point))
    assert found["early_scale"].item() == pytest.approx(90, rel=0.25)
    assert found["shape"].item() > 1.5


def test_richer_models_are_fitted_where_the_plain_weibull_has_no_maximum():
    lives = weak_share(1, 0.8, 40, 1200)
    with pytest.raises(NotIdentifiable):
        estimation.fit_weibull(**lives)
    assert np.isfinite(estimation.fit_smooth_hazard(**lives).log_likelihood)
    kinds = estimation.fit_latent_classes(**lives, unit=np.arange(len(lives["time"])) % 10 + 10 * (lives["time"] > 300))
    assert kinds.parameters["ratio"] > 10


def test_the_early_part_is_the_one_with_the_shorter_scale():
    model = EarlyFailures(Counts.of(Lives.of(**weak_share(0, 0.5, 25, 900))))
    swapped = np.array([2.0, 0.3, 0.5, 1.5, 1.0])
    ordered = model.in_order(swapped)
    parameters = model.parameters(columns(ordered))
    assert parameters["early_scale"] < parameters["scale"]
    assert model.log_likelihood(columns(ordered)) == pytest.approx(model.log_likelihood(columns(swapped)))
