// The list of PM tasks, with a verdict on each. Like tasks that have one verdict are one line.
const VERDICTS = { shorten: "Shorten", lengthen: "Lengthen", trial: "Trial", enforce: "Enforce", merge: "Merge", stop: "Stop", add: "Add", keep: "Keep" };
const verdictTag = (verdict) => tag({ keep: "none", trial: "medium", enforce: "medium" }[verdict] ?? "open", VERDICTS[verdict]);
const inUnit = (number, unit) => (!known(number) ? "" : unit === "years" && number < 1 ? inUnit(+(12 * number).toPrecision(2), "months") : `${say(number)} ${number === 1 ? unit.replace(/s$/, "") : unit}`);
const wholePercent = (share) => (known(share) ? `${Math.round(100 * share)}%` : "");
const taskNumbers = (line) => (line.tasks > 1 ? `${say(line.tasks)} tasks, such as ${line.ids[0]}` : line.tasks && line.ids[0] !== line.task ? `Task ${line.ids[0]}` : "");

function newInterval(line) {
  if (["stop", "merge"].includes(line.verdict)) return "None";
  if (line.shortest === line.current_interval && line.longest === line.current_interval) return "";
  return el("b", {}, line.shortest === line.longest ? inUnit(line.shortest, line.unit) : `${line.unit === "years" ? inUnit(line.shortest, line.unit) : say(line.shortest)} to ${inUnit(line.longest, line.unit)}`);
}

function pmReview() {
  const { lines, verdicts } = data.review, link = document.querySelector("nav a[href='#review']");
  if (!lines.length) return link.remove();
  const assets = (line) => [line.some.filter(known).slice(0, 3).map((name, i) => [i > 0 && ", ", assetLink(name)]), line.assets > 3 && ` and ${say(line.assets - 3)} more`];
  const signing = (line) => known(line.proposal_id) && [" ", el("a", { class: "link nowrap", href: `#proposal=${line.proposal_id}` }, line.status === "proposed" ? "Decide" : capital(line.status))];
  const inLedger = new Map(data.ledger.lines.map((line) => [line.proposal_id, line.saving_per_year]));
  const wholeChange = (line) => known(line.proposal_id) && Math.abs(inLedger.get(line.proposal_id) - line.saving) > 1 && el("div", { class: "small wraps" }, `${amount(inLedger.get(line.proposal_id))} for the whole change`);
  const columns = [
    ["Task", (line) => [el("b", {}, line.task), line.statutory && [" ", tag("now", "Statutory")], el("div", { class: "small" }, [capital(line.asset_class), taskNumbers(line)].filter(Boolean).map((words) => `${words}. `), assets(line))]],
    ["Verdict", (line) => verdictTag(line.verdict)],
    ["Listed", (line) => inUnit(line.current_interval, line.unit), "number"], ["To be", newInterval, "number wraps"],
    ["Done every", (line) => inUnit(known(line.actual) ? +line.actual.toPrecision(line.actual < 100 ? 2 : 3) : null, line.unit), "number"], ["On time", (line) => wholePercent(line.compliance), "number"],
    ["Saving a year", (line) => (line.verdict !== "keep" || !!line.saving) && [amount(line.saving), wholeChange(line)], "number"],
    ["Why", (line) => [line.reason, signing(line)], "small why"],
  ];
  const list = el("div"), pages = pager(12, "line", (page) => list.replaceChildren(page.length ? table(columns, page) : ""), 300);
  const search = el("input", { type: "search", placeholder: "Task, class or any word", "aria-label": "Search tasks", oninput: refresh });
  const tasksOf = (verdict) => verdicts.find((row) => row.verdict === verdict)?.tasks;
  const choice = el("select", { "aria-label": "Verdict", onchange: refresh }, el("option", { value: "" }, "Every verdict"),
    Object.keys(VERDICTS).filter(tasksOf).map((verdict) => el("option", { value: verdict }, `${VERDICTS[verdict]} (${say(tasksOf(verdict))})`)));
  function refresh() {
    const words = wordsOf(search.value), holds = (line) => words.every((word) => folded(`${line.task} ${line.asset_class} ${line.ids.join(" ")} ${line.some.join(" ")} ${line.reason}`).includes(word));
    pages.show(lines.filter((line) => (!choice.value || line.verdict === choice.value) && holds(line)));
  }
  const listed = sumOf(verdicts, "tasks") - (tasksOf("add") ?? 0), changed = listed - (tasksOf("keep") ?? 0), hours = Math.round(sumOf(verdicts, "hours"));
  section("review", el("h2", {}, "The PM review"),
    el("p", { class: "soft" }, `Of ${count(listed, "task")}, counted once for each asset, ${say(changed)} would change${tasksOf("add") ? `, and ${say(tasksOf("add"))} more would be added` : ""}. `,
      hours !== 0 && `That ${hours > 0 ? "frees" : "takes"} ${count(Math.abs(hours), hours > 0 ? "hour" : "more hour")} of planned work a year. `,
      `pm_review.csv has a row for each${lines[0].lines > lines.length ? `, beyond the ${say(lines.length)} lines that are here` : ""}, and pm_tasks.csv is your list with the changes that were accepted.`),
    el("div", { class: "card" }, el("div", { class: "tools" }, search, choice), list, pages.node));
  refresh();
}
