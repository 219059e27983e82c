"""Every kind of data issue, in order of how much one of it can move the advice.

An error sets its row aside; a warning or a note does not. In the text, {field} and {value} are filled in per row.
"""

from typing import Literal, NamedTuple


class Cause(NamedTuple):
    code: str
    severity: Literal["error", "warning", "note"]
    problem: str
    remedy: str


_SOURCE = "in the file's [[source]]"
_CORRECT = "Correct it in the CMMS, and export again."
_RECALCULATE = "Mend the formula, or open the workbook and save it so that its results are stored."

_KEPT = "It is kept, and counts as soon as that is there."
_ORDER_NAMED = "Give its work_order_id, or else its asset_id and order_date, as they were exported."
OF_RULES = (
    Cause("unusable_rule", "error", "The rule cannot be used", "Correct the rule. The advice was made without it."),
    Cause(
        "unused_cohort",
        "warning",
        "This [[cohort]] matches nothing",
        "Spell its asset_class, its component and what it selects as the records do, or remove it.",
    ),
    Cause(
        "contradicting_rules",
        "warning",
        "Two rules set one key differently for the same parts, and neither is an exception to the other",
        "Remove one, or add a rule that has the selectors of both. Withdraw a sheet that another has replaced.",
    ),
    Cause(
        "column_like_a_key",
        "warning",
        "A column of these rules is not read, though its header is nearly that of a limit or a consequence",
        'If it is meant, name it in the file\'s [[source]], as in columns = { consequence = "its header" }.',
    ),
    Cause(
        "standby_among_others",
        "warning",
        "These parts fail both while running and unseen, and one fit cannot give an interval for each",
        "Give the standby units a class of their own, in the asset list or by a correction; or book failures that a "
        "test finds to a component of their own, such as start.",
    ),
    Cause(
        "group_not_priced",
        "warning",
        "Redundancy is not fully stated. Where something is lacking, each asset is priced as if it stood alone",
        "Give the assets of a group one redundancy_group, and state units_needed and downtime_cost_per_hour for them.",
    ),
)
OF_SERVICES = (
    Cause(
        "replaced_service",
        "note",
        "One service code has been replaced by another, so the old one gets no advice and no jobs",
        "Nothing, unless the old one is still meant to be done. Then book it again.",
    ),
)
OF_TASKS = (
    Cause(
        "unreadable_task_interval",
        "error",
        "The task's interval cannot be read",
        'Write it with its unit, as in "6 months", "quarterly" or "500 h or yearly"; or give the unit in a column.',
    ),
    Cause("task_without_asset", "error", "The task names no asset", "Give it an asset_id, or else an asset_class."),
    Cause(
        "task_of_unknown_asset",
        "error",
        "The task's asset is not in the asset list",
        "Add the asset to the list, or take the task off it.",
    ),
    Cause("task_of_unknown_class", "error", "No asset is of the task's class", "Spell it as the asset list does."),
    Cause(
        "task_without_meter",
        "warning",
        "These tasks have a limit on a meter that has no readings, so that limit sets no due date",
        "Export the meters' readings, in the same unit.",
    ),
    Cause(
        "tasks_left_the_list",
        "warning",
        "The list has far fewer tasks than the one that it replaces, and the rest are taken to have ended",
        "Nothing, if they have. If the export was cut short or filtered, export the whole list again.",
    ),
    Cause(
        "task_value_not_used",
        "warning",
        "A task's cost or hours are negative, or it was last done on a day to come, so that cell was not used",
        "Correct it in the CMMS.",
    ),
    Cause(
        "task_without_orders",
        "note",
        "No order matches this task",
        "If it is done, export its orders with their task_id. If it is not, do it or take it off the list.",
    ),
    Cause(
        "order_without_task",
        "note",
        "This planned order matches no task. It still counts as work done",
        "Nothing, if it was a one-off. If it recurs, add its task to the list, or export the orders' task_id.",
    ),
    Cause(
        "hierarchy_loop",
        "warning",
        "These assets are each other's parents, so their indicators are not added up",
        "Correct parent_id for one of them.",
    ),
    Cause(
        "unclear_parent",
        "warning",
        "Several assets have the name of this one's parent, so it is counted under none",
        "Give the parent's asset_id.",
    ),
    Cause(
        "unknown_group",
        "warning",
        "group_by names a column that the asset list does not have",
        "Spell it as the list's header.",
    ),
)
OF_ANSWERS_AND_CORRECTIONS = (
    Cause(
        "unknown_question", "error", "The answer names no known question", "Copy its question_id from questions.csv."
    ),
    Cause(
        "unknown_answer",
        "error",
        "The answer is not understood",
        "Write one of its options in questions.csv, or unknown.",
    ),
    Cause("unreadable_answer", "error", "The answer or its question_id is a spreadsheet's error", _RECALCULATE),
    Cause(
        "split_sum",
        "error",
        "The sum is followed by a cell of three digits, as when a comma cuts 4,000 in two",
        "Write it with no comma, as 4000. If the two cells are meant, write the sum with decimals, as 4.00.",
    ),
    Cause(
        "conflicting_answers",
        "error",
        "Another answer that came with it differs, so neither counts",
        "Keep one of them, or answer again in a later file.",
    ),
    Cause(
        "answer_against_site_file",
        "error",
        "Its own [[cohort]] in the site file says otherwise, and counts instead",
        "Take that key out of its [[cohort]], or answer again.",
    ),
    Cause(
        "overruled_answer",
        "note",
        "A later answer differs, and counts instead",
        "Nothing, if that is meant. Otherwise answer again.",
    ),
    Cause(
        "correction_names_nothing",
        "error",
        "The correction names no order and no asset",
        f"For an asset, give its asset_id. For an order: {_ORDER_NAMED.lower()}",
    ),
    Cause(
        "rounded_id",
        "error",
        "A spreadsheet has rounded an ID, as in 1.23E+05, and its last digits are lost",
        "Format the column as text, and type the ID again in full.",
    ),
    Cause(
        "order_or_asset",
        "error",
        "The correction would change a whole asset, but a column that is not read may name one of its orders",
        "Head that column work_order_id or order_date. If the whole asset is meant, add both as empty columns.",
    ),
    Cause(
        "unknown_corrected_order",
        "error",
        "The correction names an order that no export has",
        f"{_ORDER_NAMED} {_KEPT}",
    ),
    Cause(
        "unknown_corrected_asset",
        "error",
        "The correction names an asset that no export has",
        f"Check its asset_id. {_KEPT}",
    ),
    Cause(
        "ambiguous_corrected_asset",
        "error",
        "The correction's asset_id could be several assets, which differ only in zeros or letter case",
        _CORRECT,
    ),
    Cause(
        "unknown_order_field",
        "error",
        "An order has no such field",
        "Write asset_id, date, work_type, component, status, cost, downtime_hours, description or failure_mode.",
    ),
    Cause(
        "unknown_asset_field",
        "error",
        "An asset has no such field",
        "Write asset_id, asset_class, installed, retired, system_id, preventive_cost, failure_cost or "
        "downtime_cost_per_hour. To correct one of its orders, add order_date.",
    ),
    Cause(
        "work_type_of_asset",
        "error",
        "An asset's work_type can only be ignore, which leaves the whole asset out",
        "To correct one of its orders, add order_date.",
    ),
    Cause(
        "correction_without_value",
        "error",
        "That field cannot be empty",
        "Give its value. To take a correction back, write: as exported.",
    ),
    Cause(
        "unreadable_correction",
        "error",
        "A cell of the correction cannot be read",
        "Write dates as 2026-06-30, and take out any error from a formula.",
    ),
    Cause(
        "unreadable_corrected_date",
        "error",
        "The corrected date cannot be read, or could be read in two ways",
        "Write it as 2026-06-30.",
    ),
    Cause(
        "unreadable_corrected_number",
        "error",
        "The corrected value is not a number that the field can have",
        "Write it as 1500 or 1500.50.",
    ),
    Cause(
        "ambiguous_corrected_hours",
        "error",
        "The mark in the corrected hours could be for decimals or for thousands",
        "Write it as 1125 or 1.1250.",
    ),
    Cause(
        "unknown_corrected_work_type",
        "error",
        "The corrected work type has no meaning",
        "Write failure, replacement, overhaul, service, inspection, defect, hidden_failure or ignore, "
        "or a code under [work_types].",
    ),
    Cause(
        "unknown_corrected_status",
        "error",
        "The corrected status has no meaning",
        "Write completed, open or cancelled.",
    ),
    Cause(
        "ring_of_renames",
        "error",
        "An earlier correction already gives the new ID this one",
        "To take that one back, correct its asset_id again with the value: as exported.",
    ),
    Cause(
        "conflicting_corrections",
        "error",
        "Another correction that came with it gives another value, so neither counts",
        "Keep one of them, or correct it again in a later file.",
    ),
    Cause(
        "nothing_to_take_back",
        "error",
        "No correction of that field names the record in this way, so none was taken back",
        "Copy the line that made the correction, and change only its value to: as exported.",
    ),
    Cause(
        "corrects_several",
        "warning",
        "The correction fits several orders of that day, and was made to all",
        "If only one is meant, add its order_component or order_description.",
    ),
    Cause(
        "unread_column",
        "note",
        "This column of the corrections is not read",
        "If it names the order, head it work_order_id or order_date.",
    ),
    Cause(
        "overruled_correction",
        "note",
        "A later correction gives another value, and counts instead",
        "Nothing, if that is meant. Otherwise correct it again.",
    ),
)

CAUSES = (
    *OF_RULES,
    *OF_SERVICES,
    Cause("refused_file", "error", "The whole file was set aside", "Do as the value says, and run again."),
    Cause(
        "cohort_failed",
        "warning",
        "A group of like parts could not be analysed",
        "The fault is Wearplan's: please report it.",
    ),
    Cause(
        "unmapped_work_type",
        "error",
        "The work type has no meaning yet",
        'Add "{value}" to a list under [work_types], as in failure = ["{value}"] or ignore = ["{value}"].',
    ),
    Cause(
        "unknown_status",
        "error",
        "The status has no meaning yet",
        'Add "{value}" to completed, open or cancelled under [statuses].',
    ),
    Cause(
        "left_the_list",
        "warning",
        "These assets have left the asset list, so no work is planned for them",
        "If one was retired, list it with that date, so that its records still count. "
        "If it was renamed, export its records again under the new name.",
    ),
    Cause(
        "maybe_renamed",
        "warning",
        "The asset has no record at all, and one like it has left the list",
        "If it was renamed, export its records again under the new name. Until then it seems never to have failed.",
    ),
    Cause(
        "older_asset_list",
        "warning",
        "This asset list is not used, since a later one replaced it and still counts though it has left the inbox",
        'To go back to this one, run wearplan withdraw on "{value}".',
    ),
    Cause(
        "short_asset_list",
        "warning",
        "The list has under half the assets of the one that it overwrote, so it is taken to add to that",
        "If the others are gone, list them with their retired dates, or withdraw the earlier list.",
    ),
    Cause(
        "gap",
        "warning",
        "The site has no record of any kind for a long time",
        "Export the missing period, correct the stray date beside it, or leave it out with records_from or --as-of.",
    ),
    Cause(
        "stray_records",
        "warning",
        "A few records lie long before the rest, so the records are taken to begin later",
        "Set records_from to the day from which they are complete.",
    ),
    Cause(
        "failures_twice",
        "warning",
        "Two sources seem to list the same failures, which then count twice",
        "If they are notifications and their orders, move the orders' work type to ignore under [work_types].",
    ),
    Cause(
        "earlier_settings",
        "warning",
        "This export is gone, so its orders stay as an earlier [[source]] read them",
        "Export that period again and withdraw the old export, unless the change does not concern it.",
    ),
    Cause(
        "no_shared_asset",
        "warning",
        "No asset in these readings has a work order",
        f"If they are spelled differently, choose another asset_id column or an extract {_SOURCE}.",
    ),
    Cause("plan", "warning", "A plan, pairing or forecast is not as asked", "Do as the value says."),
    Cause(
        "planned_by_age",
        "warning",
        "Failures come as regularly as planned work",
        "If it is planned work, map or recode it as a replacement.",
    ),
    Cause(
        "bulk_close_out",
        "warning",
        "Many orders have one date, as when a backlog is closed",
        "Correct their dates, or map date to when the work began.",
    ),
    Cause(
        "placeholder_asset",
        "error",
        "The asset looks like a placeholder for one that was not known",
        "Book these on their real assets. If it is real, list the true placeholders, or none, in placeholder_assets.",
    ),
    Cause(
        "misnamed",
        "warning",
        "The file is named like tasks, labels, decisions, answers or corrections, but was not read",
        "Do as the value says, or rename it.",
    ),
    Cause(
        "withdrawn_again",
        "note",
        "The file holds an export that was withdrawn, so it was not read",
        "Nothing; or to use it, run wearplan withdraw with --undo.",
    ),
    Cause("unknown_proposal", "error", "No proposal has this proposal_id", "Copy it from proposals.csv or the report."),
    Cause(
        "unknown_decision",
        "error",
        "The decision is not understood",
        "Write accept, reject or reopen, or leave it empty.",
    ),
    Cause("unreadable_decision", "error", "The decision's interval or asset is a spreadsheet's error", _RECALCULATE),
    Cause(
        "interval_past_limit",
        "error",
        "The decision's interval is past a limit, so it is refused",
        "Decide again with a shorter one, or change that limit in wearplan.toml.",
    ),
    Cause(
        "unreadable_interval",
        "error",
        "The decision's interval is not understood",
        "Write a number above 0 in the proposal's unit. For days, 26 weeks, 6 months or 2 years will do too.",
    ),
    Cause(
        "asset_not_in_proposal",
        "error",
        "The decision's asset is not one of that proposal's",
        "Copy asset_id and proposal_id from one row of recommendations.csv, or leave asset_id empty.",
    ),
    Cause(
        "signed_as_a_whole",
        "error",
        "A trial, a shutdown plan or a renewal budget is decided as a whole",
        "Leave interval and asset_id empty.",
    ),
    Cause(
        "has_no_interval",
        "error",
        "A proposal to keep to a task, merge it or stop it has no interval to change",
        "Accept or reject it with no interval. To give the task another, change the list.",
    ),
    Cause(
        "conflicting_decisions",
        "error",
        "Another decision of the same date says otherwise, so neither counts",
        "Correct one of them, or decide again with a later date or time.",
    ),
    *OF_ANSWERS_AND_CORRECTIONS,
    *OF_TASKS,
    Cause("no_component", "error", "The order names no component", "Name one, or write * if it was for all of them."),
    Cause("no_files", "warning", "No file matches this [[source]]", "Correct its files, or put the export there."),
    Cause(
        "stale_records",
        "warning",
        "The newest record is old, so ages and due dates count from that day",
        "Export again, or give --as-of if nothing has happened since.",
    ),
    Cause("future_as_of", "warning", "The as-of date is in the future", "Ages assume that nothing happens until then."),
    Cause(
        "unknown_asset",
        "error",
        "The asset is not in the asset list",
        'Add it to the list, or set unknown_assets = "include".',
    ),
    Cause(
        "unreadable_date",
        "warning",
        "The cell for {field} is not a real date",
        f"Correct it, or set date_format {_SOURCE}.",
    ),
    Cause("no_date", "error", "The record has no date", f"Fill it in, or choose another date column {_SOURCE}."),
    Cause("no_asset", "error", "The record has no asset", f"Fill it in, or choose another asset_id column {_SOURCE}."),
    Cause(
        "not_in_lookup", "warning", "The code for {field} is not in the lookup file", "Add the code to the lookup file."
    ),
    Cause("error_in_row", "error", "The cell for {field} holds a spreadsheet's error", _RECALCULATE),
    Cause("error_cell", "warning", "The cell for {field} holds a spreadsheet's error", _RECALCULATE),
    Cause("too_many_fields", "error", "The row has more fields than the header", "Put quotes around the text."),
    Cause(
        "silent_asset",
        "warning",
        "The asset has been silent far longer than others of its class",
        'If it is gone, give its retired date, or set silent_assets = "retire".',
    ),
    Cause(
        "unlike_its_class",
        "warning",
        "The asset has none of its class's usual components, so its own are not given to the others",
        "Check its class in the asset list.",
    ),
    Cause("unknown_measure", "warning", "No reading has this measure", "Spell it as the readings do, or export them."),
    Cause(
        "scarce_measures",
        "warning",
        "So few assets of a class have each of these measures that they are left out of its models",
        f"If they are tags for one quantity, give them one name with lookups.measure or extract {_SOURCE}.",
    ),
    Cause("no_meter", "warning", "The asset ages by meter but has no usable readings", "Export at least two readings."),
    Cause(
        "before_installed",
        "error",
        "The record is dated before the asset was installed",
        "Correct one of the dates in the CMMS, or check which column is mapped to installed.",
    ),
    Cause("after_retired", "error", "The record is dated after the asset was retired", _CORRECT),
    Cause("in_the_future", "error", "A completed record is dated in the future", _CORRECT),
    Cause("retired_before_installed", "warning", "The asset was retired before it was installed", _CORRECT),
    Cause(
        "superseded_elsewhere",
        "warning",
        "A later export has this order number on another asset, and replaces it",
        "If they are different orders, give each plant's files their own [[source]] with no work_order_id.",
    ),
    Cause("conflicting_order", "error", "The file lists this order again with a later date, which is used", _CORRECT),
    Cause("conflicting_asset", "error", "The file lists this asset twice with different details", "Keep one row."),
    Cause(
        "planned_by_text", "warning", "A failure's description reads like planned work", "Recode it if it was planned."
    ),
    Cause(
        "sheet_not_read",
        "warning",
        "Another sheet looks like data too",
        'Add a [[source]] with sheet = "{value}", beside one for the sheet that is read now.',
    ),
    Cause("hidden_sheet", "warning", "Only a hidden sheet has the table, so that was read", f"Set sheet {_SOURCE}."),
    Cause("unread_file", "warning", "No [[source]] names this file", "Add a [[source]] for it, or remove it."),
    Cause("meter_jumped", "warning", "The meter jumped; usual usage was counted instead", _CORRECT),
    Cause("meter_ran_backwards", "warning", "The meter ran backwards; the fall was not counted", _CORRECT),
    Cause("meter_slip", "warning", "The meter reading is out of line with its neighbours, and was skipped", _CORRECT),
    Cause("negative_meter", "error", "The meter reading is negative", _CORRECT),
    Cause("no_measure", "error", "The reading names no measure", f"Fill it in, or set it in constants {_SOURCE}."),
    Cause(
        "placeholder_reading",
        "error",
        "The value looks like a placeholder for a reading that was not taken",
        "Read it again. If it is real, write it to another decimal place, as 0.01 for 0.",
    ),
    Cause("no_value", "error", "The reading has no value", "Fill it in, or remove the row."),
    Cause("unreadable_number", "warning", "The cell for {field} is not a number", "Leave only the number in the cell."),
    Cause("unreadable_end", "warning", "The end is not a date after the start, so it gives no downtime", _CORRECT),
    Cause(
        "bad_asset_cost", "warning", "The asset's cost is zero or less, and was not used", "Correct it, or empty it."
    ),
    Cause(
        "bad_size",
        "warning",
        "The asset's size is missing or not above zero, so its class's median stands in, and it has no cost by size",
        "Give its length or area in the asset list.",
    ),
    Cause("too_few_fields", "warning", "The row is short; its last fields were taken as empty", "Check the row."),
    Cause("joined_text", "warning", "The row has extra fields, taken as part of its description", "Check the row."),
    Cause("assumed_encoding", "warning", "The text is not UTF-8; it was read as Western", f"Set encoding {_SOURCE}."),
    Cause("assumed_thousands", "warning", "A comma in a number was read as thousands", f"Set decimal {_SOURCE}."),
    Cause(
        "kept_as_read",
        "note",
        "The [[source]] no longer fits this older export, so it stays as it was first read",
        "Nothing.",
    ),
    Cause(
        "repeated_column",
        "note",
        "Several columns have this header; the first was read",
        'To read the second, name it "{value} (2)" in columns.',
    ),
    Cause(
        "found_encoding",
        "note",
        "The text is not UTF-8; its code page was found",
        f"If it reads wrongly, set encoding {_SOURCE}.",
    ),
    Cause(
        "rough_dates", "note", "A year or a month alone is dated at its middle", "Export whole dates, if there are any."
    ),
    Cause(
        "retired_by_status",
        "note",
        "The asset's status retires it, as of its last record",
        'Give its retired date; or if it is in service, add "{value}" to in_service under [statuses].',
    ),
    Cause("utc_dates", "note", "Times are in UTC, and their dates are taken as written", "Set timezone to the site's."),
    Cause(
        "lacks_component",
        "note",
        "These assets never have an order for a component that the others often do, so they are taken not to have it",
        "Nothing, unless they do have it: then book any order on it, such as an inspection.",
    ),
    Cause(
        "reversed_decision",
        "note",
        "A later decision says the opposite, and counts instead",
        "Nothing, if that is meant. Otherwise decide again, with a date.",
    ),
    Cause(
        "tags_kept_apart",
        "note",
        "These tags stay measures of their own, since the site file gives them other levels than the rest",
        "Nothing, if their levels differ. Otherwise state the levels once, under the measure's name.",
    ),
    Cause(
        "tags_merged",
        "note",
        "These measures' names hold their own asset's ID, and are read with it taken out",
        f"Nothing. To name them otherwise, use lookups.measure or extract {_SOURCE}.",
    ),
    Cause("retired_as_silent", "note", "The silent asset is treated as retired", "Nothing, unless it is in service."),
    Cause("meter_replaced", "note", "The meter started again, and was taken as new", "Nothing, if it was replaced."),
    Cause("meter_rolled_over", "note", "The meter rolled over", "Nothing."),
)

# For the errors that always lie in one column. A cell that could not be read has its column stored with it.
COLUMN_AT_FAULT = {
    **dict.fromkeys(("no_asset", "placeholder_asset", "unknown_asset", "conflicting_asset"), "asset_id"),
    **dict.fromkeys(("no_date", "before_installed", "after_retired", "in_the_future"), "date"),
    **dict.fromkeys(("no_value", "placeholder_reading", "negative_meter"), "value"),
    "unmapped_work_type": "work_type",
    "unknown_status": "status",
    "no_component": "component",
    "no_measure": "measure",
}

WIDE_REACHING = (
    "bulk_close_out",
    "earlier_settings",
    "left_the_list",
    "maybe_renamed",
)  # listed at one row, although about many

# The rules that leave a row out although nothing is wrong with it.
RULES = {
    "open": "open orders",
    "cancelled": "cancelled orders",
    "ignored_work_type": "work that is not wear",
    "superseded": "replaced by a later export",
    "superseded_elsewhere": "replaced by a later export, on another asset",
    "of_delisted_asset": "of assets that left the list",
    "duplicate": "exact duplicates",
    "after_as_of": "after the as-of date",
    "unlabelled": "descriptions left unlabelled",
    "undecided": "proposals left undecided",
    "reversed_decision": "decisions that a later one reversed",
    "unanswered": "questions left unanswered",
    "inactive": "inactive tasks",
    "no_cycle": "listed with no task",
    "of_retired_asset": "tasks of assets that have gone",
    "sets_nothing": "rules that set nothing",
    "uncorrected": "lines that correct nothing",
    "overruled_answer": "answers that a later one changed",
    "overruled_correction": "corrections that a later one changed",
    "excluded": "of assets that a correction leaves out",
    "renamed": "listed again under a new ID",
    "not_data": "totals and repeated headers",
}
