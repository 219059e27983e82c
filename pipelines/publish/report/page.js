// The sections of the page.
const everyone = positions.asset_id.map((_, i) => i);
const total = Object.values(summary.strategies).reduce((a, b) => a + b, 0);
const cohortOf = (i) => cohorts[positions.cohort[i]];
function text(column, i) {
  return positions.texts[positions[column][i]] ?? (column === "reason" ? "In a report this large, the reason is only in recommendations.csv." : "");
}
const action = (i) => (text("next_action", i) === "none" ? "" : positions.due[i] === 0 || text("next_action", i) === "redesign" ? tag("now", capital(text("next_action", i))) : capital(text("next_action", i)));
// A decision overrules the strategy that was advised.
// Today's interval can save only through a change to a task, such as keeping to it.
const planOf = (strategy, isRejected, saving) => (isRejected ? "As today, by a rejection" : strategy === "keep_practice" && saving > 0 ? "Tasks change" : STRATEGIES[strategy]);
const plansOf = ({ strategies, saving }) => strategies.map(([strategy, isRejected, n]) => planOf(strategy, isRejected, strategies.length === 1 && saving) + (strategies.length > 1 ? ` (${say(n)})` : "")).join(", ");
const planFor = (i) => planOf(text("strategy", i), text("proposal_status", i) === "rejected", positions.saving_per_year[i]);
const evidenceFor = (i) => text("proposal_status", i) !== "rejected" && tag(text("evidence", i));
const inUnits = (value, i) => (known(value) ? `${say(value)} ${cohortOf(i).unit}` : "");
const ageOf = (i) => inUnits(positions.age[i], i);
const intervalOf = (i) => (known(positions.every[i]) && positions.looks[i] ? "Check: " : "") + inUnits(positions.every[i], i);
const risk = (i) => (known(positions.risk[i]) ? (positions.risk[i] ? `${positions.risk[i].toFixed(1)}%` : "<0.1%") : "");

function changeWords(row) {
  const moved = (name) => `${say(row[`${name}_before`]) || "none"} \u2192 ${say(row[name]) || "none"}`;
  const interval = row.interval_to_load === row.interval_to_load_before ? "The best interval moved, but the one to load stays" : `Interval ${moved("interval_to_load")}`;
  const detail = { strategy: `${STRATEGIES[row.strategy_before]} \u2192 ${STRATEGIES[row.strategy]}`, interval, "inspection interval": interval, limit: `Limit ${moved("control_limit")}` };
  return detail[row.change] || capital(row.change);
}

function budgetInOutlook() {
  if (!data.renewals.length) return "";
  const year = data.renewals[0].year, isLater = data.forecast.every((row) => row.month < `${year}-12`);
  return ` A budget's renewals count on the last day of their year${isLater ? `, so those of ${year} come after these months` : ""}.`;
}

function findingList() {
  const shown = 3;
  const rows = (some) => table([["Parts", (row) => known(row.asset_class) && cohortLink(row)],
    ["Finding", (row) => [el("b", {}, `${capital(row.finding)}. `), row.detail]], ["What to do", (row) => row.action, "small"], ["At stake a year", (row) => known(row.cost_per_year) && amount(row.cost_per_year), "number"]], some);
  return data.findings.length > 0 && el("div", { id: "findings", style: "margin-top:16px" },
    card("The largest findings", data.findingCount > data.findings.length && `findings.csv has all ${say(data.findingCount)}.`, rows(data.findings.slice(0, shown)),
      data.findings.length > shown && el("details", { class: "statistics" }, el("summary", {}, `${say(data.findings.length - shown)} more`), rows(data.findings.slice(shown)))));
}

function overview() {
  const due = everyone.filter((i) => known(positions.due[i]) && positions.due[i] <= summary.horizon_days);
  const changed = Object.values(data.changeCounts).reduce((a, b) => a + b, 0);
  const serious = summary.issues.filter((issue) => issue.effect === "high");
  const figure = (title, value, kind, words) => el("div", { class: "card" }, el("div", { class: "soft" }, title), el("div", { class: `figure ${kind}` }, value), el("div", { class: "small" }, words));
  const savingFigure = (title, sum, ifNone) => (!sum.proposals ? figure(title, "None", "", ifNone) : !known(sum.saving) ? figure(title, "Not known", "", `${count(sum.proposals, "change")}; set the costs to have a price`)
    : figure(title, money(sum.saving), sum.saving > 0 ? "good" : "", [`in the long run, from ${count(sum.proposals, "change")}. `, el("a", { class: "link", href: "#savings" }, "Line by line")]));
  // One line for each cohort's change, however many of its positions it touches.
  const grouped = new Map();
  for (const row of data.changes) {
    const key = JSON.stringify([row.asset_class, row.component, changeWords(row), row.why]);
    grouped.set(key, [...(grouped.get(key) || []), row]);
  }
  const changes = [...grouped.values()].slice(0, 8), listed = changes.flat().length;
  document.title = `Wearplan: ${data.site}, ${summary.as_of}`;
  document.getElementById("site").textContent = data.site;
  section("overview",
    el("h1", {}, `Maintenance advice for ${spoken(summary.as_of, { day: "numeric", month: "long", year: "numeric" })}`),
    el("p", { class: "soft" }, `${count(total, "part")} in ${count(cohorts.length, "group")} of like parts, from records since ${summary.records_from}. The evidence is strong for ${data.totals.strong ? say(data.totals.strong) : "none"}.`),
    data.simulated && el("p", { class: "banner" }, "This is a simulated site. Every asset, order and cost in it is made up."),
    serious.slice(0, 3).map((issue) => el("p", { class: "banner" }, el("b", {}, `${issue.problem}: `), `${issue.value ?? issue.file} `, el("a", { href: "#health" }, "What to do"))),
    safetyCard(),
    el("div", { class: "grid four" },
      figure("Due now", say(summary.due_now), summary.due_now ? "bad" : "", `parts, and ${say(summary.due_soon)} more within ${summary.horizon_days} days`),
      savingFigure("Proposed saving a year", summary.totals.proposed, "No change is waiting"),
      savingFigure("Accepted saving a year", summary.totals.accepted, "Nothing has been accepted"),
      figure(...healthFigure())),
    el("div", { class: "grid halves" }, weekCard(), decisionCard()),
    questionList(),
    findingList(),
    el("div", { class: "grid halves" },
      card("The most urgent parts", due.length ? `${Math.min(8, due.length)} of ${say(summary.due_now + summary.due_soon)}. Risk is the chance of failure within ${summary.horizon_days} days.` : `Nothing is due within ${summary.horizon_days} days.`,
        due.length > 0 && table([["Asset", (i) => assetLink(positions.asset_id[i])], ["Part", (i) => cohortOf(i).component], ["Action", action], ["Due", (i) => dayAfter(positions.due[i]), "nowrap"], ["Risk", risk, "number"]], due.slice(0, 8))),
      card("What changed, and why", !data.previous ? "There is no earlier advice to compare with. Changes will show here from the next one." : !changed ? `No advice has changed since the run of ${data.previous}.` : `${count(changed, "part")} since the run of ${data.previous}.${listed < changed ? ` ${say(listed)} are shown; changes.csv has them all.` : ""}`,
        changed > 0 && table([["Part", (rows) => [el("b", {}, rows.length > 1 ? `${rows.length} \u00d7 ${rows[0].asset_class}` : rows[0].asset_id), ` ${rows[0].component}`]], ["Change", (rows) => changeWords(rows[0])], ["Why", (rows) => rows[0].why, "small"]], changes))));
}

function positionTable() {
  const number = (name) => (i) => positions[name][i];
  const columns = [ // heading, cell, class, sort key
    ["Asset", (i) => el("button", { class: "link", "aria-expanded": "false", onclick: (event) => toggle(event.target) }, positions.asset_id[i]), "", number("asset_id")],
    ["Part", (i) => cohortOf(i).component], ["Class", (i) => cohortOf(i).asset_class, "optional"], ["Strategy", planFor],
    ["Next", action, "", (i) => text("next_action", i)], ["Due", (i) => (known(positions.due[i]) ? dayAfter(positions.due[i]) : ""), "nowrap", number("due")],
    ["Age", (i) => (text("next_action", i).startsWith("service") ? "" : ageOf(i)), "number optional", number("age")], ["Interval", intervalOf, "number wraps", number("every")],
    ["Limit", (i) => (known(positions.control_limit[i]) ? `${positions.control_limit[i]} ${text("control_limit_on", i)}` : ""), "number wraps optional", number("control_limit")],
    ["Risk", risk, "number", number("risk")], ["Saving a year", (i) => known(positions.saving_per_year[i]) && amount(positions.saving_per_year[i]), "number optional", number("saving_per_year")],
    ["Evidence", evidenceFor, "", (i) => text("evidence", i)],
  ];
  function toggle(button) {
    const isOpen = button.closest("tr").nextSibling.classList.toggle("open");
    button.setAttribute("aria-expanded", isOpen);
  }
  // The second row is closed on the screen until it is asked for, and is always printed.
  const rowsOf = (i) => [el("tr", {}, columns.map((column) => tableCell("td", column, column[1](i)))),
    el("tr", { class: "more" }, el("td", { colspan: columns.length }, el("p", {}, text("reason", i), " ", el("span", { class: "soft" }, text("notes", i))),
      el("div", { class: "links" }, assetLink(positions.asset_id[i], "Open this asset's page"), " \u00b7 ", el("a", { class: "link", href: `#group=${positions.cohort[i]}` }, "See the evidence"))))];
  let order = everyone;
  const body = el("tbody"), collator = new Intl.Collator("en", { numeric: true });
  const pages = pager(20, "part", (page) => body.replaceChildren(...page.flatMap(rowsOf)));
  const search = el("input", { type: "search", placeholder: "Asset, part, action or any word", "aria-label": "Search parts", oninput: refresh });
  const choice = el("select", { "aria-label": "Strategy", onchange: refresh }, el("option", { value: "" }, "All strategies"),
    Object.entries(summary.strategies).map(([name, n]) => el("option", { value: name }, `${STRATEGIES[name]} (${say(n)})`)));
  function refresh() {
    const words = wordsOf(search.value), chosen = order.filter((i) => !choice.value || text("strategy", i) === choice.value);
    const isNamed = (i) => words.every((word) => folded(`${positions.asset_id[i]} ${cohortOf(i).component} ${cohortOf(i).asset_class}`).includes(word));
    const found = words.length ? chosen.filter((i) => partMatches(i, words)) : chosen, named = new Set(words.length ? found.filter(isNamed) : []);
    pages.show([...named, ...found.filter((i) => !named.has(i))]);
  }
  function sort(head, column) {
    const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1, keys = everyone.map(column[3] || column[1]);
    for (const other of head.parentNode.children) other.removeAttribute("aria-sort");
    head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const compare = (a, b) => (typeof a === "string" ? collator.compare(a, b) : a - b);
    order = [...everyone].sort((a, b) => (known(keys[a]) && known(keys[b]) ? sign * compare(keys[a], keys[b]) : known(keys[b]) - known(keys[a])));
    refresh();
  }
  const heads = columns.map((column) => el("th", { class: column[2] }, el("button", { onclick: (event) => sort(event.target.parentNode, column) }, column[0])));
  section("positions", el("h2", {}, "Every part"),
    everyone.length < total && el("p", { class: "banner" }, `Only the ${say(everyone.length)} most urgent of ${say(total)} parts are here. recommendations.csv has them all.`),
    el("div", { class: "card" }, el("div", { class: "tools" }, search, choice), el("div", { class: "scroll" }, el("table", { class: "stacks sorts" }, el("thead", {}, el("tr", {}, heads)), body)), pages.node));
  refresh();
}

function forecastChart(name, title) {
  const of = (scenario, suffix = "") => data.forecast.filter((row) => row.scenario === scenario).map((row) => row[name + suffix]);
  const x = of("today").map((_, i) => i), sum = (scenario) => (name === "cost" ? money : say)(of(scenario).reduce((a, b) => a + b, 0));
  const months = { title: "Month", from: 0, to: x.length - 1, ticks: x.filter((i) => i % 2 === 0), format: (i) => spoken(data.forecast[i].month, { month: "short", year: "2-digit" }) };
  if (!of("today").some(known)) return card(title, "It is not known. Set failure_cost and the cost of planned work in wearplan.toml.");
  const leftOut = name === "cost" && data.totals.unpriced > 0 ? ` That leaves out the failures of ${count(data.totals.unpriced, "part")} with no cost.` : "";
  return card(title, `In all, ${sum("advised")} as planned and ${sum("today")} as today.${leftOut}`,
    chart(months, { title: name === "cost" ? summary.currency || "Cost" : title, from: 0, to: 1.05 * most(of("today", "_high"), of("advised", "_high")) },
      [["today", "amber", "Today's practice"], ["advised", "green", "As planned"]].flatMap(([scenario, colour, label]) => [
        { kind: "band", x, low: of(scenario, "_low"), high: of(scenario, "_high"), colour }, { kind: "line", x, y: of(scenario), colour, name: label }])));
}

function planCards(system) {
  const jobs = data.plan.filter((job) => job.system === system), dates = [...new Set(jobs.map((job) => job.date))], name = (job) => `${job.asset_id}, ${job.component}`;
  const [plan, ...curve] = data.budgets.filter((row) => row.system === system), uptime = (rows) => rows.map((row) => 100 * row.uptime), costs = (rows) => rows.map((row) => row.cost);
  const calendar = table([["Shutdown", longDate, "nowrap"], ["Jobs", (date) => jobs.filter((job) => job.date === date).map((job) => [el("span", { class: "nowrap" }, el("span", { class: `job ${job.action}` }, capital(job.action)), ` ${name(job)}`), " "])]], dates);
  const line = [plan, ...curve].sort((a, b) => a.cost - b.cost).filter((row, i, rows) => rows.slice(0, i).every((cheaper) => cheaper.uptime < row.uptime));
  return el("div", { class: "grid plan" },
    card(`Shutdown calendar: ${system}`, `${count(dates.length, "shutdown")}, costing ${money(plan.cost)} with the expected failures.`, calendar),
    card("What a budget buys", "The share of time up, for the best plan found at each cost.", chart(padded("Cost of the plan", costs([plan, ...curve])), padded("Time up (%)", uptime([plan, ...curve])), [
      { kind: "line", x: costs(line), y: uptime(line), colour: "blue", name: "Other budgets" }, { kind: "dots", x: [plan.cost], y: uptime([plan]), size: 5, colour: "green", name: "This plan" }])));
}

function outlook() {
  if (!data.forecast.length) return;
  section("outlook", el("h2", {}, "The year ahead"), el("p", { class: "soft" }, "By month, with 90% ranges. The first month is only its remaining days, and has all the overdue renewals, while services come evenly, overdue or not. Renewals with no interval come at their usual rate, and are in no week. Inspections and any lost production cost, but are not jobs. So this year's cost is no guide to the saving." + budgetInOutlook()),
    el("div", { class: "grid three" }, forecastChart("planned_jobs", "Planned jobs"), forecastChart("failures", "Failures"), forecastChart("cost", "Cost")),
    data.planJobs > data.plan.length && el("p", { class: "banner" }, "Only part of the shutdown plans is shown. plan.csv has them all."),
    [...new Set(data.plan.map((job) => job.system))].slice(0, 50).map(planCards),
    el("div", { class: "grid halves" },
      data.badActors.length > 0 && card("Assets that fail most", "The costliest of the assets that clearly fail more than their class. bad_actors.csv has them all.", table([["Asset", (row) => [el("b", {}, row.asset_id), ` ${row.component}`]],
        ["Times the usual rate", (row) => say(row.rate_ratio), "number"], ["Excess cost a year", (row) => amount(row.excess_cost_per_year), "number"]], data.badActors)),
      data.systems.length > 0 && card("How many units to keep", "A study on the costs in each [[system]]. It is in no plan and no saving.", data.systems.map((row) => el("p", {}, el("b", {}, `${row.system}: `), row.reason)))));
}

let openCohort;
function cohortList() {
  const list = el("div"), all = cohorts.map((_, i) => i), size = 20;
  const entry = (index) => {
    const cohort = cohorts[index], body = el("div"), figure = (label, value) => el("span", { class: "number", "data-label": label }, value);
    return el("details", { class: "cohort", id: `cohort${index}`, ontoggle: () => body.firstChild || fill(body, {}, [cohortBody(cohort, index)]) },
      el("summary", {}, el("b", {}, subject(cohort)), el("span", {}, plansOf(cohort)),
        figure("Parts", say(cohort.positions)), figure("Failures", say(cohort.failures)), figure("Saving a year", amount(cohort.saving)), el("span", {}, tag(cohort.evidence))), body);
  };
  const pages = pager(size, "group", (page) => list.replaceChildren(...page.map(entry)));
  const matches = (cohort) => wordsOf(search.value).every((word) => folded(`${subject(cohort)} ${plansOf(cohort)} ${cohort.evidence}`).includes(word));
  const search = el("input", { type: "search", placeholder: "Search by class, part, advice or evidence", "aria-label": "Search groups", oninput: () => pages.show(all.filter((i) => matches(cohorts[i]))) });
  section("cohorts", el("h2", {}, "The evidence"), el("p", { class: "soft" }, "Like parts on one class of asset are judged together. Open a group to see why it gets its advice, and which changes make up its saving. That includes its share of shutdowns and visits. A change to a task has evidence of its own."),
    el("div", { class: "card" }, el("div", { class: "tools" }, search),
      el("div", { class: "heads" }, ["Group", "Advice", "Parts", "Failures", "Saving a year", "Evidence"].map((name, i) => el("span", { class: i > 1 && i < 5 && "number" }, name))), list, pages.node));
  pages.show(all);
  openCohort = (index) => {
    if (!cohorts[index]) return null;
    search.value = "";
    if (!document.getElementById(`cohort${index}`)) pages.show(all, index - (index % size));
    const node = document.getElementById(`cohort${index}`);
    if (!node.lastChild.firstChild) fill(node.lastChild, {}, [cohortBody(cohorts[index], +index)]);
    return Object.assign(node, { open: true });
  };
}

function health() {
  const { used = 0, ignored = 0, "set aside": aside = 0 } = summary.outcomes;
  section("health", el("h2", {}, "Data health"),
    el("p", { class: "soft" }, `Of ${count(used + ignored + aside, "row")}, ${say(used)} were used, ${say(ignored)} ignored by a rule and ${say(aside)} set aside. `
      + (summary.kinds ? `${summary.kinds > summary.issues.length ? `These are ${summary.issues.length} of ${say(summary.kinds)} kinds of issue; ` : ""}data_issues.csv has every line.` : "Every row could be read.")),
    auditCard(),
    summary.kinds > 0 && el("div", { class: "card" }, table([["Effect", (issue) => tag(issue.effect)],
      ["Issue", (issue) => [issue.problem, el("div", { class: "small" }, `${issue.file}${issue.line != null ? ` line ${issue.line}` : ""}: ${issue.value ?? ""}`)]],
      ["Times", (issue) => say(issue.rows), "number"], ["What to do", (issue) => issue.remedy]], summary.issues)));
}

for (const draw of [overview, pmReview, savings, crews, outcomes, positionTable, services, renewals, outlook, indicatorPage, cohortList, health]) draw();
listen();
route();
