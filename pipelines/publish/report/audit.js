// What was doubted in the records, and the questions whose answers would change the advice.
const DEFECTS = {
  minor_repairs: "Minor jobs booked as failures", unbooked_renewals: "Renewals with no order", call_backs: "Return visits to one job",
  swapped_work_types: "Wrong work types", several_parts: "Several like parts", catch_all_asset: "Failures booked to one asset",
  left_service: "Assets that have gone", records_gap: "A gap in the records", odd_costs: "Odd costs",
};
const answered = new Map();
const isOf = (cohort) => (row) => row.asset_class === cohort.asset_class && row.component === cohort.component;

const cohortLink = (row) => el("a", { class: "link", href: `#group=${cohorts.findIndex((cohort) => isOf(cohort)(row))}` }, subject(row));

// A closed list of options is a menu. Where a number will do too, the answer is typed.
function answerBox(row, changed) {
  const options = row.options.split(" | "), isClosed = options.every((option) => !option.includes(" "));
  const attributes = { "aria-label": "Your answer", oninput: (event) => (answered.set(row.question_id, event.target.value.trim()), changed()) };
  const box = isClosed
    ? el("select", attributes, el("option", { value: "" }, "Your answer"), options.map((option) => el("option", { value: option }, capital(option))))
    : el("input", { type: "text", placeholder: "Your answer", ...attributes });
  box.value = answered.get(row.question_id) ?? "";
  return [box, !isClosed && el("span", { class: "small" }, `${capital(options.join(", ").replace(/, (?=[^,]*$)/, " or "))}.`)];
}

let showQuestion = () => null;
function questionList() {
  const { questions, asked } = data.audit;
  if (!questions.length) return null;
  const given = () => [...answered].filter(([, answer]) => answer);
  const list = el("div"), status = el("span", { class: "small", role: "status" });
  const name = el("input", { type: "text", placeholder: "Your name", "aria-label": "Your name" });
  const saveFile = () => saveCsv("answers", ["question_id", "answer", "answered_by"], given().map(([id, answer]) => [id, quoted(answer), quoted(name.value)]));
  const save = el("button", { class: "button main", disabled: "", onclick: () => (status.textContent = `Put ${saveFile()} in the site's inbox. The next run takes it in.`) }, "Save answers");
  const changed = () => ([save.disabled, status.textContent] = [!given().length, given().length ? `${say(given().length)} answered, and not yet saved.` : ""]);
  const entry = (row) => el("div", { class: "proposal", "data-question": row.question_id },
    el("div", {}, el("b", {}, `${known(row.asset_class) ? capital(subject(row)) : "The whole site"}: `), row.question),
    el("div", { class: "number" }, row.worth_per_year ? ["Worth ", el("b", {}, money(row.worth_per_year)), " a year"] : ""),
    el("div", { class: "tools wide" }, answerBox(row, changed), el("span", { class: "small push" }, `Assumed for now: ${row.assumed}. `, row.question_id)));
  const pages = pager(3, "question", (page) => list.replaceChildren(...page.map(entry)));
  pages.show(questions);
  showQuestion = (id) => (pages.show(questions, 3 * Math.floor(Math.max(questions.findIndex((row) => row.question_id === id), 0) / 3)), document.getElementById("questions"));
  const words = "The records cannot settle these, and the answers could change the advice. Beside each is what knowing is worth, if that can be priced."
    + (asked > questions.length ? ` questions.csv has all ${say(asked)}.` : "");
  return el("div", { id: "questions", style: "margin-top:16px" }, card("Questions for you", words, list, questions.length > 3 && pages.node, el("div", { class: "tools" }, name, save, status)));
}

function defectTable(rows, withCohort) {
  return table([
    withCohort && ["Parts", cohortLink],
    ["What was doubted", (row) => [el("b", {}, `${DEFECTS[row.defect]}. `), row.detail]],
    ["What was done", (row) => row.treatment, "small"],
  ].filter(Boolean), rows);
}

function auditCard() {
  const { found, defects } = data.audit;
  const words = `${defects > found.length ? `audit.csv has all ${say(defects)}, and ` : ""}doubted_orders.csv lists each order that was taken for something else.`;
  return found.length > 0 && el("div", { id: "audit", style: "margin-bottom:16px" }, card("What the orders seem to get wrong", words, defectTable(found, true)));
}

function cohortAudit(cohort) {
  const own = data.audit.found.filter(isOf(cohort));
  return own.length > 0 && card("What was doubted in its records", null, defectTable(own, false));
}

// The rows that could not be read, and then the share of the parts whose orders or costs are in doubt.
function healthFigure() {
  const effects = summary.issues.map((issue) => issue.effect), { doubted_share: share, cohorts: doubted } = data.audit;
  const verdict = effects.includes("high") || share >= 0.25 ? "Needs a look" : effects.includes("medium") || share > 0 ? "Fair" : "Good";
  const rows = `${say(summary.outcomes.used || 0)} rows used, ${say(summary.outcomes["set aside"] || 0)} set aside`;
  return ["Data health", verdict, verdict === "Needs a look" ? "bad" : "", doubted ? `${rows}; orders or costs are in doubt in ${say(doubted)} of ${count(cohorts.length, "group")} of like parts` : rows];
}
