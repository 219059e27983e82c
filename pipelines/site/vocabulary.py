"""The words that the outputs use as codes. Programs filter on them, so they never change."""

from enum import StrEnum


class Strategy(StrEnum):
    RUN_TO_FAILURE = "run_to_failure"
    AGE_REPLACEMENT = "age_replacement"
    PERIODIC_OVERHAUL = "periodic_overhaul"
    WEAR_LIMIT = "wear_limit"
    INSPECTION = "inspection"
    CONTROL_LIMIT = "control_limit"
    KEEP_PRACTICE = "keep_practice"
    SERVICE_INTERVAL = "service_interval"
    SYSTEM_PLAN = "system_plan"
    RENEWAL_PLAN = "renewal_plan"
    NEEDS_COSTS = "needs_costs"
    NOT_ENOUGH_DATA = "not_enough_data"
    NOT_ANALYSED = "not_analysed"


BY_AGE = (Strategy.AGE_REPLACEMENT, Strategy.PERIODIC_OVERHAUL)
BY_LIMIT = (Strategy.CONTROL_LIMIT, Strategy.WEAR_LIMIT)
UNPRICED = (Strategy.NEEDS_COSTS, Strategy.NOT_ENOUGH_DATA)


class Action(StrEnum):
    NONE = "none"
    REPLACE = "replace"
    OVERHAUL = "overhaul"
    INSPECT = "inspect"
    SERVICE = "service"
    ENTER_COSTS = "enter costs"
    REDESIGN = "redesign"


RENEWALS = (Action.REPLACE, Action.OVERHAUL)


class Evidence(StrEnum):
    STRONG = "strong"
    WEAK = "weak"
    NONE = "none"


class ProposalStatus(StrEnum):
    PROPOSED = "proposed"
    ACCEPTED = "accepted"
    REJECTED = "rejected"
    NOT_PROPOSED = "not proposed"


class ServiceVerdict(StrEnum):
    KEEP = "keep"
    SHORTEN = "shorten"
    LENGTHEN = "stretch"
    TRIAL = "trial"


class TaskVerdict(StrEnum):
    KEEP = "keep"
    LENGTHEN = "lengthen"
    SHORTEN = "shorten"
    STOP = "stop"
    TRIAL = "trial"
    ENFORCE = "enforce"
    MERGE = "merge"
    ADD = "add"


class TrialStatus(StrEnum):
    NOT_STARTED = "not_started"
    RUNNING = "running"
    HARMFUL = "harmful"
    HARMLESS = "harmless"
    INCONCLUSIVE = "inconclusive"
    NOT_NEEDED = "not_needed"


UNFINISHED = (TrialStatus.NOT_STARTED, TrialStatus.RUNNING)
