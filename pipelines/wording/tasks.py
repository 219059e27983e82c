"""The PM review's changes and reasons."""

from ..decision.own_interval import IsStatutory
from ..decision.proposals.terms import Direction
from ..decision.tasks import statements
from ..decision.tasks.statements import Kept, OfTasks
from ..phrases import plural, say, some_of
from ..sources.frequencies import spelt
from .dispatch import fixed, sentence
from .numbers import every

fixed(
    {
        OfTasks.SAVES: "Its saving includes that of changes to its PM tasks; see pm_review.csv.",
        OfTasks.COSTS: "It costs more than today because a task that is often skipped is to be kept to.",
    }
)
fixed(
    {
        Kept.ABOUT_RIGHT: "It is about right.",
        Kept.NOTHING_PROVEN: "No other interval is proven to cost less.",
        Kept.TOO_FEW_RECORDS: "Nothing is proven: too few jobs and failures are on record to judge it.",
        Kept.NEEDS_COSTS: "Nothing is proven: a cost is missing, which its reason in recommendations.csv names.",
        Kept.NO_FINDS_TO_GO_BY: (
            "Nothing is proven: too few finds are on record to judge it. Book each as a defect or a hidden_failure."
        ),
        Kept.STATUTORY: "It is statutory, and nothing shows that it should be done more often.",
        Kept.SAFETY: "A failure is a matter of safety or of the environment, so it is not lessened.",
        Kept.REJECTED: "A change was rejected.",
        Kept.AS_DECIDED: "That is what was decided, as decisions.csv shows.",
        Kept.DONE: "Done: the list has the change that was accepted.",
        Kept.READINGS_NEED_A_LIMIT: "Go on with it. What changes is that its readings are acted on at a limit.",
        Kept.JUST_CHANGED: "It has only just been changed or added, and the orders cannot show the effect yet.",
        Kept.IN_A_PLAN: "A shutdown plan or the renewal budget gives it its dates.",
        Kept.CONTROL_OF_TRIAL: "It stays as it is, so that a trial on like assets has something to compare with.",
        Kept.SKIPPED_AT_NO_COST: "It is often skipped, but keeping to it is not shown to pay.",
        Kept.NO_ORDERS: "Nothing is proven: no order matches it.",
        Kept.DOUBLE_IS_NEEDED: "Another task does the same work, but the work seems to be needed that often.",
        Kept.ANOTHER_LEADS: "Nothing is proven: the part's record is judged under a more frequent task of this type.",
    }
)


@sentence.register
def _change_task(fact: statements.ChangeTask) -> str:
    as_listed = f"every {spelt(fact.interval, fact.unit).removeprefix('1 ')}"
    if fact.direction == Direction.KEEP:
        return f'Keep to "{fact.name}" {as_listed}, as the list has it.'
    if fact.direction == Direction.START:
        return f'Add "{fact.name}" {every(fact.interval, fact.unit)} for the assets that lack it.'
    if fact.direction == Direction.MERGE:
        tasks = f"{'task' if len(fact.task_ids) == 1 else 'tasks'} {some_of(fact.task_ids)}"
        return f'Take {tasks} off the list, and leave that work to "{fact.name}".'
    return f'Stop "{fact.name}", which is done {as_listed}.'


@sentence.register
def _is_skipped(fact: statements.IsSkipped) -> str:
    required = " It is required by law or for safety." if fact.is_required else ""
    done = f"{fact.done:,} of the last {plural(fact.due, 'job')} that fell due on these assets were done"
    return f"It is not being kept to: {done}.{required}"


@sentence.register
def _is_doubled(fact: statements.IsDoubled) -> str:
    other = f"Task {fact.task_id}" if fact.task_id else "Another task on the asset"
    return f"{other} does the same work, at least as often."


@sentence.register
def _finds_too_little(fact: statements.FindsTooLittle) -> str:
    found = plural(fact.finds, "fault") if fact.finds else "nothing"
    return (
        f"{plural(fact.visits, 'visit')} found {found}, while {plural(fact.failures, 'failure')} came with no warning "
        "in that time. Check first that no finds go unbooked."
    )


@sentence.register
def _fails_without_it(fact: statements.FailsWithoutIt) -> str:
    return (
        f"Each of these assets fails {fact.rate:.2g} times a year ({plural(fact.failures, 'failure')}), "
        f"against {fact.served_rate:.2g} for like assets that have it."
    )


@sentence.register
def _has_no_task(fact: statements.HasNoTask) -> str:
    return f"The list has no task for it. {sentence(fact.why)}"


@sentence.register
def _also_skipped(fact: statements.AlsoSkipped) -> str:
    return f"{sentence(fact.why)} Today's interval is not being kept to either."


@sentence.register
def _is_statutory(fact: IsStatutory) -> str:
    return f"its task is statutory, so it must go on at {say(fact.longest)} {fact.unit} at most"
