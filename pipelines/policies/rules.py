"""The thresholds that decide advice. Those by which records count as evidence are in `audit/rules.py`."""

import math
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class DecisionRules:
    """A share is of a cost, and a ratio is of intervals, unless it says otherwise."""

    # Choosing a policy.
    tie_tolerance: float = 0.02  # costs this close cannot be told apart, so the simpler policy wins
    switch_threshold: float = 0.05  # last night's policy stays unless another saves this share; changing has its cost
    window_tolerance: float = 0.02  # the intervals within this share of the least cost are the window
    timekeeping: float = 0.02  # intervals this close are one interval, since no crew keeps time better

    # Changing today's interval. The change carries the burden of proof.
    max_step: float = 1.5  # planned work hides the wear that it prevents, so an interval grows by this ratio at most
    followed_within: float = 0.05  # a step is taken as made once the latest planned renewals come this near to it
    odds_to_change: float = 2.5  # how many times its expected loss a change must be expected to gain
    odds_once_advised: float = 1.0  # less to go on advising it, so that one order does not withdraw it
    odds_once_refused: float = 5.0  # more to advise it after a night that did not
    odds_to_lengthen: float = 2.5  # times those, since the loss would come at ages that the records have not seen
    failures_for_a_step: int = 10  # with so many, one step needs no such extra proof
    least_proven_gain: float = 0.004  # a smaller share is not worth a change, however sure
    least_unproven_gain: float = 0.03  # below this share, today's interval counts as being as good as any
    few_reach_interval: float = 0.15  # planned work may stop once under this share of the parts live to be renewed
    practice_drift: float = 0.08  # last night's figure for today's interval stays while the records' is this close
    foreseeable_years: float = 10  # an overhaul further off than this, and than the ages seen, is no advice
    foreseeable_ages: float = 1.5  # times the oldest seen

    # Calling the evidence strong.
    far_off: float = 1.10  # advice that costs this many times the best is far off
    chance_far_off: float = 0.08  # strong advice is far off under at most this share of the posterior draws
    evidence_hysteresis: float = (
        1.5  # times that: strong evidence may stay so far above it, and weak must get as far below
    )
    saving_from_occasional_work: float = 0.05  # to save more by ending planned work that has no interval is weak
    extrapolation: float = 1.25  # times the greatest age or wear seen: advice beyond it is weak

    # Asking a question.
    loss_that_changes_advice: float = 0.03  # some answer must make the advice this much dearer than another does
    least_worth_of_question: float = 0.004  # of the cost; one that is worth less is not worth a fitter's time
    saving_at_stake: float = 0.25  # of today's cost: nor is it strong if so much of its saving hangs on one answer
    chance_answer_far_off: float = 0.05  # strong advice is far off under at most this much of the answers
    answer_hysteresis: float = 2.5  # as for evidence, but one order can double the chance of an answer

    # Inspectors' scores. The records show nothing of what happens far outside today's gap.
    soonest_score: float = 0.5  # times that gap
    latest_score: float = 2.0
    score_is_believed: float = 0.5  # the chance of truly being at the limit; with less, a bad score is confirmed first

    # Services. Their effect is seen only in a comparison of gaps, which other things can bias.
    sure_failures_rise: float = 0.97  # with the time since a service, before it is done more often
    failures_seem_to_fall: float = 0.8  # a chance from which that bias is the likely cause
    least_service_gain: float = 0.01  # of the whole cost; or for a longer gap, ten times that of the services alone
    least_service_step: float = 1.12  # a smaller ratio is lost in the scatter of the gaps
    mild_rise: float = 1.15  # in failures, which no cost would make matter much
    chance_service_far_off: float = 0.03  # stricter than for renewals, because of that bias
    failures_for_strong_service: int = 50
    service_lapses_after: float = 3.0  # usual gaps without it

    # Trials of a longer gap between services.
    worth_a_trial: float = 0.2  # the chance that the trial's interval is the cheaper
    trial_step: float = 2.0  # a smaller ratio would take four times as long to show anything
    trial_assets: int = 6  # the fewest that can be split into two arms
    trial_failures: int = 110  # over both arms with no harm; a doubled rate is then caught about nine times in ten

    # Changing a task of the site's list. Someone chose its interval, and has to sign for another.
    odds_over_list: float = 20  # how many times its expected loss a change must be expected to gain
    odds_over_list_eased: float = 8
    odds_within_list: float = 10  # the same, by the ages up to the listed interval alone
    steepest_wear: float = 3.0  # the power of the time by which a service's few failures are taken to mount
    least_gain_over_list: float = 0.04  # of today's cost
    trial_over_list: float = 0.6  # the chance that a trial's interval is the cheaper
    fails_without_service: float = 3.0  # times the rate with it, which assets that only differ would seldom explain

    # An inspection with too few finds to show a warning time.
    sure_finds_are_few: float = 0.95  # it is stopped only if it would not pay at this quantile of their true rate

    # Rounding to a cycle.
    close_cycle: float = 1.1  # a cycle within this ratio of the best interval needs no price to be trusted
    round_within: float = 1.05  # with no cycles listed, a round number this near costs the same, to a thousandth
    cycle_hysteresis: float = 0.005  # the share that another cycle must save to replace last night's

    # Proposals.
    least_change: float = 1.1  # a smaller ratio is not worth a signature, unless a limit asks for it
    least_saving_to_sign: float = 0.01  # of today's cost
    least_saving_from_timekeeping: float = 0.05  # that is lost where the interval is right and is not kept to
    with_interval_ranges: bool = True  # they decide nothing and are slow, so a what-if leaves them out
    proposal_drift: float = 1.15  # times its first interval, beyond which it is another proposal
    proposal_drift_once_accepted: float = 1.25
    rough_range: float = 0.5  # of a saving, either way, where its policy can give it no range
    returns_after_rejection: float = 1.5  # times the saving that it had when it was rejected

    # Whether an accepted change is kept to.
    gaps_that_show_practice: int = 3  # a position's latest; with fewer, one job out of turn would decide
    well_past_interval: float = 1.25  # times it; a gap that overruns by less is only late
    most_keep_to_it: float = 2 / 3  # from this share of the positions, those that show nothing are taken to do so too
    few_keep_to_it: float = 0.3  # below this share, a position may only seem to, by the scatter of its gaps
    positions_to_judge_chance: int = 10  # with fewer, so low a share may itself be chance

    # Renewals within a budget.
    days_to_spend_a_budget: int = 60  # with fewer left in the year no work can be let, so the plan begins with the next
    renewal_benefit_years: int = 20  # counted after the plan's last, since discounting leaves little of what follows
    worse_than_new: float = 1.25  # times a new asset's repair costs; one that costs less is not worth anybody's money
    least_return_of_a_filler: float = 0.5  # times the benefit for its cost of the last asset that the budget reaches
    most_repair_cost_growth: float = 4.0  # times the mean repair, so that a trend is not followed far past the records

    # Placing jobs in weeks.
    earliest_job: float = 0.5  # of its cycle before it is due; any sooner, it would only repeat the job before
    least_gain_to_move_job: float = 0.01  # of its price, to leave last night's week, since crews prepare for that
    same_job_days: float = 10  # by which a due date may move overnight, with new readings, and still be that job's
    least_delay_cost: float = 0.1  # of the cost at a balanced interval; one that is not the optimum is still to be kept

    # Saying that the forecast differs from the recent rate of failures.
    forecast_differs_by: float = 1.4  # a ratio of the rates; a smaller one would change no budget
    forecast_differs_sigmas: float = 3  # of a Poisson count, so that few of many cohorts differ by chance

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not (math.isfinite(value) and value >= 0):
                raise ValueError(f"{name} is {value}. It must be a number, zero or more.")


RULES = DecisionRules()
