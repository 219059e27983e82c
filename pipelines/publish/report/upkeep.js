// How often to service, and what to renew.

const isSkipped = (service) => data.ledger.lines.some((line) => line.kind === "task" && line.asset_class === service.asset_class && line.change.startsWith(`Keep to "${service.service}"`));

function serviceChart(s) {
  const end = most(s.curve.x), top = 1.15 * most(s.seen.y.filter((_, i) => s.seen.x[i] <= end), s.curve.y);
  return chart({ title: `Days since ${s.service}`, from: 0, to: end }, { title: "Failures a year, for one asset", from: 0, to: top }, [
    { kind: "band", x: [0, s.washout], low: [0, 0], high: [top, top], colour: "grey", name: "Just after it: not counted" },
    { kind: "band", ...s.curve, colour: "blue" }, { kind: "line", ...s.curve, colour: "blue", name: "Fitted, with its 90% range" },
    { kind: "dots", ...s.seen, size: 4, colour: "grey", name: "Records" },
    { kind: "moment", at: s.current, colour: "amber", name: "Today" }, s.advice !== "keep" && { kind: "moment", at: s.interval, colour: "green", name: s.advice === "trial" ? "To try" : "As planned" },
  ]);
}

const SERVICE_STEPS = { keep: "Keep", shorten: "More often", stretch: "Less often", trial: "Try less often" };

function services() {
  if (!data.services.length) return;
  const list = el("div", { class: "grid halves" });
  const entry = (s) => card([`${s.asset_class}: ${s.service} `, tag(s.advice === "keep" ? "none" : s.advice === "trial" ? "medium" : "strong", SERVICE_STEPS[s.advice])],
    `${count(s.assets, "asset")}; ${s.components.join(", ")}. The evidence is ${s.evidence}.${s.saving ? ` It ${s.saving < 0 ? "costs" : "saves"} ${money(Math.abs(s.saving))} a year.` : ""}`, el("p", {}, s.reason, isSkipped(s) && " Some assets do not get it that often; see the PM review."), s.curve && serviceChart(s));
  const pages = pager(4, "service", (page) => list.replaceChildren(...page.map(entry)));
  section("services", el("h2", {}, "How often to service"),
    el("p", { class: "soft" }, `Each asset is compared with itself. services.csv has ${data.serviceCount > data.services.length ? `all ${say(data.serviceCount)}` : "these"}, and trials.csv the assets for each trial.`), list, data.services.length > 4 && pages.node);
  pages.show(data.services);
}

function renewals() {
  const plan = data.renewalBudgets.find((row) => row.chosen), years = data.renewalYears;
  if (!plan) return;
  const line = (rule) => {
    const rows = data.renewalBudgets.filter((row) => row.rule === rule);
    return { kind: "line", x: rows.map((row) => row.budget_per_year), y: rows.map((row) => row.failures) };
  };
  const [best, oldest] = ["best", "oldest first"].map(line), paying = years.reduce((sum, row) => sum + row.pay, 0);
  section("renewals", el("h2", {}, "What to renew"),
    el("p", { class: "soft" }, plan.assets ? `At ${money(plan.budget_per_year)} a year, ${count(plan.assets, "renewal")} avoid ${say(plan.failures_avoided)} of the ${say(plan.failures + plan.failures_avoided)} failures expected in the plan's years. ${say(paying)} of them repay their cost in repairs.` : "The budget buys no renewal. Data health says why."),
    plan.assets > 0 && el("div", { class: "grid halves" },
      card("First in line", "The repairs saved are those of the plan's years and twenty more, at today's value. renewals.csv has every year's.", table([["Year", (row) => String(row.year)], ["Asset", (row) => [assetLink(row.asset_id), ` ${row.asset_class}`]], ["Cost", (row) => amount(row.cost), "number"], ["Failures avoided", (row) => say(row.failures_avoided), "number"], ["Repairs saved", (row) => amount(row.benefit), "number"]], data.renewals.slice(0, 8))),
      card("What more or less money would buy", "Failures over the plan's years.", chart({ title: `Budget a year${summary.currency && ` (${summary.currency})`}`, from: 0, to: most(best.x) }, padded("Failures", best.y, oldest.y), [
        { ...oldest, colour: "amber", name: "Oldest first" }, { ...best, colour: "blue", name: "Best use" }, { kind: "dots", x: [plan.budget_per_year], y: [plan.failures], size: 5, colour: "green", name: "This plan" }]))));
}
