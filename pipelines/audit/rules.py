"""The thresholds by which records count as evidence. Those that turn a fit into advice are in `policies/rules.py`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class EvidenceRules:
    # Failures that are needed.
    fewest_failures: int = 5  # to fit a shape at all
    fewest_to_show_wear: int = 3  # with fewer than the above, a shape is acted on only if it is plainly one of wear
    failures_for_flat: int = 10  # fewer show nothing either way
    strong_failures: int = 20  # a shape is then known to about a fifth
    spare_failures: int = 2  # beyond enough, so that one corrected order does not take the evidence back
    thin_failures: int = 30  # below this a cohort is pooled with related ones, if it has any

    # How sure wear-out must be.
    sure_of_wear: float = 0.975  # that the shape is above 1, from a cohort's own records
    sure_of_wear_if_thin: float = 0.95  # few failures often miss real wear-out, and that costs more than a false alarm
    sure_of_wear_if_fewest: float = 0.75  # the priors and the burden of proof then let 7% of random parts through
    sure_of_wear_if_pooled: float = 0.6  # that the shape is above `mild_shape`
    sure_it_is_flat: float = 0.65  # enough for one step to a longer interval, which is then watched
    mild_shape: float = 1.3  # below this, planned replacement saves next to nothing

    # Defects of the records.
    least_doubt: float = 0.02  # a smaller chance of one changes no advice, and is worth no question
    never_sure: float = 0.03  # the least chance that one which is believed is not there, since no model is right
    doubt_that_silences: float = 0.25  # from this chance of one, what may be its mark is not told as a finding

    # The gain in log-likelihood by which one account of the records displaces the usual one. At odds of 150 to 1, a
    # site of a hundred cohorts seldom has one displaced by chance.
    decisive_gain: float = 5.0
    poor_fit: float = 0.005  # the p-value below which a family may not displace the Weibull


EVIDENCE = EvidenceRules()
