// The sections of the page.
const everyone = positions.asset_id.map((_, i) => i);
const total = Object.values(summary.strategies).reduce((a, b) => a + b, 0);
const cohortOf = (i) => cohorts[positions.cohort[i]];
function text(column, i) {
  return positions.texts[positions[column][i]] ?? (column === "reason" ? "In a report this large, the reason is only in recommendations.csv." : "");
}
const action = (i) => (text("next_action", i) === "none" ? "" : positions.due[i] === 0 ? tag("now", capital(text("next_action", i))) : capital(text("next_action", i)));
const risk = (i) => (known(positions.risk[i]) ? (positions.risk[i] ? `${positions.risk[i].toFixed(1)}%` : "<0.1%") : "");

function changeWords(row) {
  const moved = (name) => `${say(row[`${name}_before`]) || "none"} \u2192 ${say(row[name]) || "none"}`;
  const detail = { strategy: `${STRATEGIES[row.strategy_before]} \u2192 ${STRATEGIES[row.strategy]}`, interval: `Interval ${moved("pm_interval")}`, "inspection interval": `Inspection interval ${moved("inspection_interval")}`, limit: `Limit ${moved("control_limit")}` };
  return detail[row.change] || capital(row.change);
}

function findingList() {
  const shown = 3;
  const rows = (some) => table([["Cohort", (row) => known(row.asset_class) && cohortLink(row)],
    ["Finding", (row) => [el("b", {}, `${capital(row.finding)}. `), row.detail]], ["What to do", (row) => row.action, "small"], ["At stake a year", (row) => say(row.cost_per_year), "number"]], some);
  return data.findings.length > 0 && el("div", { id: "findings", style: "margin-top:16px" },
    card("The largest findings", data.findingCount > data.findings.length && `findings.csv has all ${say(data.findingCount)}.`, rows(data.findings.slice(0, shown)),
      data.findings.length > shown && el("details", { class: "statistics" }, el("summary", {}, `${say(data.findings.length - shown)} more`), rows(data.findings.slice(shown)))));
}

function overview() {
  const due = everyone.filter((i) => known(positions.due[i]) && positions.due[i] <= summary.horizon_days);
  const changed = Object.values(data.changeCounts).reduce((a, b) => a + b, 0);
  const serious = summary.issues.filter((issue) => issue.effect === "high");
  const figure = (title, value, kind, words) => el("div", { class: "card" }, el("div", { class: "soft" }, title), el("div", { class: `figure ${kind}` }, value), el("div", { class: "small" }, words));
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
    el("p", { class: "soft" }, `${count(total, "position")} in ${count(cohorts.length, "cohort")}, from records since ${summary.records_from}. The evidence is strong for ${say(data.totals.strong)}.`),
    data.simulated && el("p", { class: "banner" }, "This is a simulated site. Every asset, order and cost in it is made up."),
    serious.slice(0, 3).map((issue) => el("p", { class: "banner" }, el("b", {}, `${issue.problem}: `), `${issue.value ?? issue.file} `, el("a", { href: "#health" }, "What to do"))),
    el("div", { class: "grid halves" }, weekCard(), decisionCard()),
    questionList(),
    findingList(),
    el("div", { class: "grid four" },
      figure("Due now", say(summary.due_now), summary.due_now ? "bad" : "", `positions, and ${say(summary.due_soon)} more within ${summary.horizon_days} days`),
      known(summary.saving) ? figure("Expected saving a year", money(summary.saving), summary.saving > 0 ? "good" : "", `over the next five years; 90% range ${money(summary.saving_range[0])} to ${money(summary.saving_range[1])}`)
        : figure("Expected saving a year", "Not known", "", "It needs costs and enough failures"),
      figure("Changed since the last run", data.previous ? say(changed) : "First run", "", data.previous ? `compared with ${data.previous}` : "Changes will show here from the next one"),
      figure(...healthFigure())),
    el("div", { class: "grid halves" },
      card("The most urgent positions", due.length ? `${Math.min(8, due.length)} of ${say(summary.due_now + summary.due_soon)}. Risk is the chance of failure within ${summary.horizon_days} days.` : `Nothing is due within ${summary.horizon_days} days.`,
        due.length > 0 && table([["Asset", (i) => assetLink(positions.asset_id[i])], ["Component", (i) => cohortOf(i).component], ["Action", action], ["Due", (i) => dayAfter(positions.due[i]), "nowrap"], ["Risk", risk, "number"]], due.slice(0, 8))),
      changed ? card("What changed, and why", listed < changed && `${say(listed)} of ${say(changed)} are shown; changes.csv has them all.`,
        table([["Position", (rows) => [el("b", {}, rows.length > 1 ? `${rows.length} \u00d7 ${rows[0].asset_class}` : rows[0].asset_id), ` ${rows[0].component}`]], ["Change", (rows) => changeWords(rows[0])], ["Why", (rows) => rows[0].why, "small"]], changes))
        : card(summary.saving > 0 ? "Where the saving comes from" : "The advice by cohort", data.previous && "No advice has changed since the last run.",
          table([["Cohort", (c) => el("button", { class: "link", onclick: () => openCohort(cohorts.indexOf(c)) }, `${c.asset_class}, ${c.component}`)], ["Advice", (c) => STRATEGIES[c.saved_by ?? c.strategy]], ["Long-run saving a year", (c) => say(c.saving), "number"]], cohorts.slice(0, 8)))));
}

function positionTable() {
  const number = (name) => (i) => positions[name][i], withUnit = (name) => (i) => (known(positions[name][i]) ? `${say(positions[name][i])} ${cohortOf(i).unit}` : "");
  const columns = [ // heading, cell, class, sort key
    ["Asset", (i) => el("button", { class: "link", "aria-expanded": "false", onclick: (event) => toggle(event.target, i) }, positions.asset_id[i]), "", number("asset_id")],
    ["Component", (i) => cohortOf(i).component], ["Class", (i) => cohortOf(i).asset_class, "optional"], ["Strategy", (i) => STRATEGIES[text("strategy", i)]],
    ["Next", action, "", (i) => text("next_action", i)], ["Due", (i) => (known(positions.due[i]) ? dayAfter(positions.due[i]) : ""), "nowrap", number("due")],
    ["Age", withUnit("age"), "number optional", number("age")], ["Interval", (i) => [positions.looks[i] ? el("span", { class: "small" }, "look every ") : "", withUnit("every")(i)], "number", number("every")],
    ["Limit", (i) => (known(positions.control_limit[i]) ? `${positions.control_limit[i]} ${text("control_limit_on", i)}` : ""), "number optional", number("control_limit")],
    ["Risk", risk, "number", number("risk")], ["Saving a year", (i) => say(positions.saving_per_year[i]), "number optional", number("saving_per_year")],
    ["Evidence", (i) => tag(text("evidence", i)), "", (i) => text("evidence", i)],
  ];
  function toggle(button, i) {
    const row = button.closest("tr"), open = button.getAttribute("aria-expanded") === "true";
    button.setAttribute("aria-expanded", !open);
    if (open) return row.nextSibling.remove();
    row.after(el("tr", { class: "more" }, el("td", { colspan: columns.length }, el("p", {}, text("reason", i)), el("p", { class: "soft" }, text("notes", i)),
      assetLink(positions.asset_id[i], "Open this asset's page"), " \u00b7 ", el("button", { class: "link", onclick: () => openCohort(positions.cohort[i]) }, "See the evidence for this cohort"))));
  }
  let order = everyone;
  const body = el("tbody"), collator = new Intl.Collator("en", { numeric: true });
  const pages = pager(20, "position", (page) => body.replaceChildren(...page.map((i) => el("tr", {}, columns.map((column) => el("td", { class: column[2] }, column[1](i)))))));
  const search = el("input", { type: "search", placeholder: "Search by asset, component, class or action", "aria-label": "Search positions", oninput: refresh });
  const choice = el("select", { "aria-label": "Strategy", onchange: refresh }, el("option", { value: "" }, "All strategies"),
    Object.entries(summary.strategies).map(([name, n]) => el("option", { value: name }, `${STRATEGIES[name]} (${say(n)})`)));
  function refresh() {
    const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
    const all = (i) => `${positions.asset_id[i]} ${cohortOf(i).component} ${cohortOf(i).asset_class} ${text("next_action", i)}`.toLowerCase();
    pages.show(order.filter((i) => (!choice.value || text("strategy", i) === choice.value) && words.every((word) => all(i).includes(word))));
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
  section("positions", el("h2", {}, "Every position"),
    everyone.length < total && el("p", { class: "banner" }, `Only the ${say(everyone.length)} most urgent of ${say(total)} positions are here. recommendations.csv has them all.`),
    el("div", { class: "card" }, el("div", { class: "tools" }, search, choice), el("div", { class: "scroll" }, el("table", {}, el("thead", {}, el("tr", {}, heads)), body)), pages.node));
  refresh();
}

function forecastChart(name, title) {
  const of = (scenario, suffix = "") => data.forecast.filter((row) => row.scenario === scenario).map((row) => row[name + suffix]);
  const x = of("today").map((_, i) => i), sum = (scenario) => (name === "cost" ? money : say)(of(scenario).reduce((a, b) => a + b, 0));
  const months = { title: "Month", from: 0, to: x.length - 1, ticks: x.filter((i) => i % 2 === 0), format: (i) => spoken(data.forecast[i].month, { month: "short", year: "2-digit" }) };
  return card(title, `In all, ${sum("advised")} under the advice and ${sum("today")} as today.`,
    chart(months, { title: name === "cost" ? summary.currency || "Cost" : title, from: 0, to: 1.05 * most(of("today", "_high"), of("advised", "_high")) },
      [["today", "amber", "Today's practice"], ["advised", "green", "The advice"]].flatMap(([scenario, colour, label]) => [
        { kind: "band", x, low: of(scenario, "_low"), high: of(scenario, "_high"), colour }, { kind: "line", x, y: of(scenario), colour, name: label }])));
}

function planCards(system) {
  const jobs = data.plan.filter((job) => job.system === system), dates = [...new Set(jobs.map((job) => job.date))], name = (job) => `${job.asset_id}, ${job.component}`;
  const [plan, ...curve] = data.budgets.filter((row) => row.system === system), uptime = (rows) => rows.map((row) => 100 * row.uptime), costs = (rows) => rows.map((row) => row.cost);
  const mark = (position, date) => jobs.filter((job) => name(job) === position && job.date === date).map((job) => el("span", { class: `job ${job.action}`, title: job.action }, job.action[0].toUpperCase()));
  const calendar = table([["", (position) => position], ...dates.map((date) => [[spoken(date, { day: "numeric", month: "short" }), el("br"), date.slice(0, 4)], (position) => mark(position, date)])], [...new Set(jobs.map(name))]);
  calendar.classList.add("calendar");
  const line = [plan, ...curve].sort((a, b) => a.cost - b.cost).filter((row, i, rows) => rows.slice(0, i).every((cheaper) => cheaper.uptime < row.uptime));
  return el("div", { class: "grid plan" },
    card(`Shutdown calendar: ${system}`, `${count(dates.length, "shutdown")}, costing ${money(plan.cost)} with the expected failures. R is replace, O overhaul and S service.`, calendar),
    card("What a budget buys", "The share of time up, for the best plan found at each cost.", chart(padded("Cost of the plan", costs([plan, ...curve])), padded("Time up (%)", uptime([plan, ...curve])), [
      { kind: "line", x: costs(line), y: uptime(line), colour: "blue", name: "Other budgets" }, { kind: "dots", x: [plan.cost], y: uptime([plan]), size: 5, colour: "green", name: "This plan" }])));
}

function outlook() {
  if (!data.forecast.length) return;
  section("outlook", el("h2", {}, "The year ahead"), el("p", { class: "soft" }, "By month, with 90% ranges. The first month is only its remaining days, and has all the overdue work."),
    el("div", { class: "grid three" }, forecastChart("planned_jobs", "Planned jobs"), forecastChart("failures", "Failures"), forecastChart("cost", "Cost")),
    data.planJobs > data.plan.length && el("p", { class: "banner" }, "Only part of the shutdown plans is shown. plan.csv has them all."),
    [...new Set(data.plan.map((job) => job.system))].slice(0, 50).map(planCards),
    el("div", { class: "grid halves" },
      data.badActors.length > 0 && card("Bad actors", "The costliest of the assets that clearly fail more than their class. bad_actors.csv has them all.", table([["Asset", (row) => [el("b", {}, row.asset_id), ` ${row.component}`]],
        ["Times the usual rate", (row) => say(row.rate_ratio), "number"], ["Excess cost a year", (row) => say(row.excess_cost_per_year), "number"]], data.badActors)),
      data.systems.length > 0 && card("Declared systems", "", data.systems.map((row) => el("p", {}, el("b", {}, `${row.system}: `), row.reason)))));
}

let openCohort;
function cohortList() {
  const list = el("div"), all = cohorts.map((_, i) => i), size = 20;
  const entry = (index) => {
    const cohort = cohorts[index], body = el("div");
    return el("details", { class: "cohort", id: `cohort${index}`, ontoggle: () => body.firstChild || fill(body, {}, [cohortBody(cohort, index)]) },
      el("summary", {}, el("b", {}, `${cohort.asset_class}, ${cohort.component}`), el("span", {}, STRATEGIES[cohort.strategy]),
        [cohort.positions, cohort.failures, cohort.saving].map((value) => el("span", { class: "number" }, say(value))), el("span", {}, tag(cohort.evidence))), body);
  };
  const pages = pager(size, "cohort", (page) => list.replaceChildren(...page.map(entry)));
  const search = el("input", { type: "search", placeholder: "Search cohorts", "aria-label": "Search cohorts",
    oninput: () => pages.show(all.filter((i) => `${cohorts[i].asset_class}, ${cohorts[i].component}`.toLowerCase().includes(search.value.toLowerCase()))) });
  section("cohorts", el("h2", {}, "The evidence, by cohort"), el("p", { class: "soft" }, "A cohort is one component of one class of asset. Open one to see why it gets its advice."),
    el("div", { class: "card" }, el("div", { class: "tools" }, search),
      el("div", { class: "heads" }, ["Cohort", "Advice", "Positions", "Failures", "Saving a year", "Evidence"].map((name, i) => el("span", { class: i > 1 && i < 5 && "number" }, name))), list, pages.node));
  pages.show(all);
  openCohort = (index) => {
    search.value = "";
    pages.show(all, index - (index % size));
    Object.assign(document.getElementById(`cohort${index}`), { open: true }).scrollIntoView();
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

for (const draw of [overview, crews, outcomes, positionTable, services, renewals, outlook, cohortList, health]) draw();
addEventListener("hashchange", route);
route();
