// One search over all that the report holds, whichever page it is on.
const MOST_FOUND = 12;  // of each kind

// All that a part's row and its page say. Many parts share a text, so each text is folded once.
let foldedTexts;
function partMatches(i, words) {
  foldedTexts ??= positions.texts.map(folded);
  const cohort = cohortOf(i), due = known(positions.due[i]) ? dayAfter(positions.due[i]) : "";
  const own = folded(`${positions.asset_id[i]} ${cohort.component} ${cohort.asset_class} ${planFor(i)} ${due} ${intervalOf(i)}`);
  const shared = ["next_action", "evidence", "control_limit_on", "proposal_id", "proposal_status", "reason", "notes"].map((column) => foldedTexts[positions[column][i]] ?? "");
  return words.every((word) => own.includes(word) || shared.some((each) => each.includes(word)));
}

// Each kind has a title, its rows, and for a row: where it leads, its heading and the rest of its text.
function searchable() {
  const group = (row) => `#group=${cohorts.findIndex((cohort) => isOf(cohort)(row))}`, asset = (name) => `#asset=${encodeURIComponent(name)}`;
  return [
    ["Proposals", data.ledger.lines.filter((line) => line.proposal_id), (line) => [() => `#proposal=${line.proposal_id}`, subject(line), `${line.change} ${data.work.proposals.find((row) => row.proposal_id === line.proposal_id)?.reason ?? ""} ${line.proposal_id}, ${line.status}.`]],
    ["Decisions", data.ledger.decisions, (row) => [() => "#decided", `${decisionWords(row)}${known(row.date) ? whoAndWhen(row) : ""}`, `${row.proposal_id} ${row.reason ?? ""} ${row.problem ?? ""}`]],
    ["Groups of like parts", cohorts, (cohort) => [() => group(cohort), subject(cohort), [plansOf(cohort), ...(cohort.checks ?? []).filter((check) => !check[1]).map((check) => check[2])].join(". ")]],
    ["Questions", data.audit.questions, (row) => [() => `#question=${row.question_id}`, subject(row), `${row.question} ${row.question_id}`]],
    ["Findings", data.findings, (row) => [() => "#findings", capital(row.finding), `${known(row.asset_class) ? `${subject(row)}. ` : ""}${row.detail} ${row.action}`]],
    ["PM tasks", data.review.lines, (line) => [() => "#review", line.task, `${capital(line.asset_class)}. ${VERDICTS[line.verdict]}. ${line.reason} ${line.ids.join(", ")}`]],
    ["Services", data.services, (row) => [() => "#services", `${row.asset_class}: ${row.service}`, row.reason]],
    ["Crews", data.work.crews, (row) => [() => "#crews", capital(row.crew), row.verdict]],
    ["Jobs", jobs, (job) => [() => asset(job.asset), job.asset, `${jobWords(job)}: ${partOf(job.component)}, in the week of ${job.week}. ${job.crew ?? ""} ${job.note ?? ""}`]],
    ["Shutdowns", data.plan, (job) => [() => "#outlook", job.system, `${capital(job.action)} ${job.asset_id}, ${job.component}, in the shutdown on ${job.date}.`]],
    ["Systems", data.systems, (row) => [() => "#outlook", row.system, row.reason]],
    ["Doubts about the records", data.audit.found, (row) => [() => group(row), subject(row), `${DEFECTS[row.defect]}. ${row.detail} ${row.treatment}`]],
    ["Data issues", summary.issues, (issue) => [() => "#health", issue.problem, `${issue.file}: ${issue.value ?? ""}. ${issue.remedy}`]],
    ["Orders", [...assetPages.values()].flatMap((page) => page.orders.slice(0, SHOWN_ORDERS).map((order) => [page.asset, order])), ([name, order]) => [() => asset(name), name, `${dayAfter(order[0])} ${orderKind(order[1])}, ${order[2]}. ${order[4] ?? ""}`]],
  ];
}

function searchPage(query) {
  const words = wordsOf(query), hit = ([link, title, rest]) => el("p", {}, el("a", { class: "link", href: link() }, title), " ", rest);
  const partHit = (i) => [() => `#asset=${encodeURIComponent(positions.asset_id[i])}`, `${positions.asset_id[i]}, ${cohortOf(i).component}`, `${text("reason", i)} ${text("notes", i)}`];
  const matches = (entry) => { const all = folded(`${entry[1]} ${entry[2]}`); return words.every((word) => all.includes(word)); };
  const kinds = [["Parts", everyone.filter((i) => partMatches(i, words)), partHit], ...searchable().map(([title, rows, describe]) => [title, rows.filter((row) => matches(describe(row))), describe])].filter(([, rows]) => rows.length);
  return [backLink(), el("h1", {}, kinds.length ? `Found for \u201c${query}\u201d` : `Nothing matches \u201c${query}\u201d`),
    el("div", { class: "grid halves" }, kinds.map(([title, rows, describe]) => card(title, rows.length > MOST_FOUND && `The first ${MOST_FOUND} of ${say(rows.length)}. Add a word to narrow them.`, rows.slice(0, MOST_FOUND).map(describe).map(hit))))];
}
