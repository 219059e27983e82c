// One cohort: its advice in words, then its charts, then its statistics on demand.
function fitCharts({ fit, unit }) {
  const shown = (hazards) => (hazards || []).map((h) => (fit.repaired ? h : 100 * Math.exp(-h)));
  const age = `${fit.virtual ? "Effective age" : "Age"} (${unit})`, model = fit.x || [], seen = fit.ages.length > 0;
  const curve = card(
    fit.repaired ? "Failures add up like this" : "How long parts last",
    seen ? `The model beside the records. ${fit.informed ? "Parts taken out in time make the records look better than a part left alone." : "They should run together."}` : "The model alone: the records hold no dated failure to set beside it.",
    chart({ title: age, from: 0, to: most(model, fit.ages) }, { title: fit.repaired ? "Failures per asset" : "Still working (%)", from: 0, to: fit.repaired ? most(fit.seen, fit.fitted || []) * 1.1 : 100 }, [
      fit.x && { kind: "band", x: model, low: shown(fit.low), high: shown(fit.high), colour: "blue", name: "90% range" },
      fit.x && { kind: "line", x: model, y: shown(fit.fitted), colour: "blue", name: "Model" },
      seen && { kind: "line", ...stairs(fit.ages, shown(fit.seen), shown([0])[0]), colour: "amber", name: "Records" },
      fit.oldest < 0.95 * most(model) && { kind: "moment", at: fit.oldest, colour: "grey", name: "Oldest seen" },
    ]));
  if (fit.ages.length < 3) return [curve];
  const percents = { ticks: (most(fit.seen) > 8 * least(fit.seen) ? [0.1, 1, 5, 20, 50, 90, 99.9] : [0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 90, 99]).map((p) => -Math.log(1 - p / 100)), format: (h) => say(100 * (1 - Math.exp(-h))) };
  return [curve, card("Probability plot", "On these scales plain wear-out (a Weibull) is a straight line. A bend suggests more than one kind of failure.",
    chart({ title: age, log: true, from: least(fit.ages) * 0.8, to: most(fit.ages) * 1.25 },
      { title: fit.repaired ? "Failures per asset" : "Failed by then (%)", log: true, from: least(fit.seen) * 0.6, to: most(fit.seen) * 1.6, ...(fit.repaired ? {} : percents) }, [
        fit.x && { kind: "line", x: model, y: fit.fitted, colour: "blue", name: "Model" },
        { kind: "dots", x: fit.ages, y: fit.seen, colour: "amber", name: "Records" },
      ]))];
}

const RIVALS = {
  weibull: "Plain wear-out (Weibull)", exponential: "No wear", lognormal: "Lognormal", "random-mode": "Wear and random failures", "early-failures": "Wear and early failures",
  "failure-free": "A failure-free start", smooth: "No standard pattern", "step-change": "Newer parts differ", "bad-batch": "A bad batch", "two-kinds": "Two kinds of asset", spread: "Each asset at its own rate", "failure-modes": "The recorded causes",
};

function rivalsChart({ rivals: r, unit }) {
  return r.each.length > 0 && card("What could explain the failures", "The likeliest, each with the chance that the records give it. The advice allows for the others too.",
    chart({ title: `Age (${unit})`, from: 0, to: most(r.x) * 1.02 }, { title: `Failures per 1,000 ${unit}`, from: 0, to: 1.15 * most(r.seen, r.each[0][2].slice(1, -3)) }, [
      ...r.each.map(([name, weight, y], i) => ({ kind: "line", x: r.x, y, dashed: i > 0, colour: ["blue", "green", "red", "grey"][i], name: `${RIVALS[name] ?? name} ${weight}%` })),
      { kind: "dots", x: r.ages, y: r.seen, size: 4, colour: "amber", name: "Records" },
    ]));
}

const checkList = ({ checks }) => checks.length > 0 && card("Checks", "Does the model match the records? The evidence is strong only if all pass.",
  table([["", ([, passed]) => tag(passed ? "strong" : "now", passed ? "Passed" : "Failed"), "nowrap"], ["", (row) => row[2]]], checks, "plain"));

function costChart({ cost, marks, unit, example }) {
  const interval = marks.interval_to_load, onCurve = known(interval) && (cost.inspects ? marks.inspects : marks.renews) > 0;
  const top = 1.15 * most(1.7 * least(cost.y), marks.current_cost_per_year, marks.cost_per_year);
  const span = cost.inspects && onCurve ? Math.min(most(cost.x), most(5 * interval, 1.2 * marks.current_interval)) : most(cost.x, marks.current_interval, onCurve ? interval : null);
  const hasWindow = onCurve && known(marks.window_start);
  const isShared = hasWindow && cost.inspects && marks.cost_per_year < 0.95 * least(cost.y), isAsToday = !onCurve && Math.abs(marks.cost_per_year / marks.current_cost_per_year - 1) < 0.01;
  const band = isShared ? " It shares its visits, and so costs less than the curve. The green band is within 2% of the best for both parts." : " Any interval in the green band costs within 2% of the best that is allowed.";
  return card(`What each ${cost.inspects ? "inspection " : ""}interval costs`, `For ${example} alone. Others may cost far more or less.${hasWindow ? band : ""}`,
    chart({ title: `Interval (${unit})`, from: 0, to: span * 1.02 }, { title: `${summary.currency || "Cost"} a year`, from: 0, to: top }, [
      hasWindow && { kind: "band", x: [marks.window_start, marks.window_end ?? span], low: [0, 0], high: [top, top], colour: "green", name: "Nearly as good" },
      { kind: "line", x: cost.x, y: cost.y, colour: "blue", name: cost.inspects ? "Inspecting alone" : "Renewing by age" },
      !isAsToday && { kind: "level", at: marks.current_cost_per_year, colour: "amber", name: "Today's practice" },
      { kind: "moment", at: marks.current_interval, colour: "amber", name: isAsToday && "Today's interval" },
      onCurve ? { kind: "dots", x: [interval], y: [marks.cost_per_year], size: 5, colour: "green", name: "As planned" } : { kind: "level", at: marks.cost_per_year, colour: "green", name: isAsToday ? "As planned, and as today" : "As planned" },
    ]));
}

function controlChart({ control: c, unit }) {
  const ys = padded(c.on, c.y, c.limit), end = most(c.x, 1) * 1.1, [safe, unsafe] = c.above ? [ys.from, ys.to] : [ys.to, ys.from];
  const edge = c.limit.map((value, i) => value ?? (c.rule[i] === "always" ? safe : unsafe));
  const x = c.from.flatMap((from, i) => [from, c.from[i + 1] ?? Math.max(end, from)]), y = edge.flatMap((value) => [value, value]);
  const dots = (due, colour, name) => {
    const pick = (list) => list.filter((_, i) => c.due[i] === due);
    return { kind: "dots", x: pick(c.x), y: pick(c.y), names: pick(c.assets), size: 4, colour, name };
  };
  return card("Each asset against the control limit", "Its last reading, at its age today." + (c.of > c.x.length ? ` Only the ${c.x.length} most at risk of ${say(c.of)} are shown.` : "") + (c.plans > 1 ? ` This is one of ${c.plans} limits; control_limits.csv has them all.` : ""),
    chart({ title: `Age (${unit})`, from: 0, to: end }, ys, [
      { kind: "band", x, low: y, high: y.map(() => unsafe), colour: "red", name: "Beyond the limit" },
      { kind: "line", x, y, colour: "red" }, dots(false, "blue", "Runs on"), dots(true, "red", "Replace now"),
    ]));
}

function wearChart({ wear: w, unit }) {
  const named = (now) => w.paths.findIndex((path) => path[2] === now);
  return card("Wear paths", w.of > w.paths.length ? `${w.paths.length} of ${say(w.of)} parts, with the most worn of those in service.` : "Every part that has been read.",
    chart({ title: `Age (${unit})`, from: 0, to: most(w.paths.flatMap((path) => path[0])) * 1.03 }, padded(w.on, w.paths.flatMap((path) => path[1]), w.level), [
      ...w.paths.map(([x, y, now], i) => ({ kind: "line", x, y, thin: true, colour: now ? "blue" : "grey", name: i === named(now) && (now ? "In service" : "Earlier parts") })),
      { kind: "level", at: w.limit, colour: "amber", name: "Limit" }, { kind: "level", at: w.level, colour: "red", name: "Failure level" },
    ]));
}

function strategyBars(cohort) {
  const isToday = ([, , cost]) => Math.abs(cost / cohort.current_cost - 1) < 1e-4;
  const others = cohort.prices.filter((price) => !isToday(price)).map(([strategy, variant, cost]) => [`If all had: ${STRATEGIES[strategy].toLowerCase()}${variant ? ` (${variant})` : ""}`, cost]);
  const rows = [[`As planned: ${plansOf(cohort).toLowerCase()}`, cohort.planned_cost, true], ["Today's practice", cohort.current_cost], ...others].filter((row) => known(row[1]));
  const top = most(rows.map((row) => row[1])) || 1, isHeldBack = others.some(([, cost]) => cost < cohort.planned_cost);
  return rows.length > 1 && card("The strategies side by side", `The yearly cost of all ${count(cohort.positions, "part")} together, in the long run.${isHeldBack ? " A cheaper one is passed over if it is within 2% and less simple, or if a decision or one of the site's standard intervals rules." : ""}`,
    rows.map(([name, cost, isPlanned]) => el("div", { style: "margin-top:12px" },
      el("div", { class: "tools", style: "margin:0" }, name, el("b", { class: "push" }, money(cost))),
      el("div", { class: isPlanned ? "meter chosen" : "meter", style: `width:${(100 * cost) / top}%` }))));
}

// The group's evidence is for the model of its parts. A change to a task or a service has its own.
function ledgerLines(cohort) {
  const own = data.ledger.lines.filter((line) => isOf(cohort)(line) && known(line.proposal_id) && line.status !== "rejected" && known(line.saving_per_year)), rest = cohort.saving - sumOf(own, "saving_per_year");
  const said = (line) => [line.saving_per_year < 0 ? "Costs " : "Saves ", amount(Math.abs(line.saving_per_year)), " a year", line.evidence ? `, on ${line.evidence === "none" ? "no" : line.evidence} evidence of its own: ` : ": ", el("a", { class: "link", href: `#proposal=${line.proposal_id}` }, line.change)];
  return own.length > 0 && [own.map((line) => el("p", { class: "soft" }, said(line))), Math.abs(rest) > 1 && el("p", { class: "soft" }, `The group's own figure is ${amount(Math.abs(rest))} ${rest > 0 ? "higher" : "lower"}, since it shares a change with other parts, each of which has its own share.`)];
}

function cohortBody(cohort, index) {
  const example = positions.asset_id.findIndex((name, i) => positions.cohort[i] === index && (!cohort.example || name === cohort.example));
  const words = example < 0 ? null : [el("p", {}, el("b", {}, `For ${positions.asset_id[example]}: `), text("reason", example)), el("p", { class: "soft" }, text("notes", example)), ledgerLines(cohort)];
  if (!cohort.marks) return [words, cohortAudit(cohort), el("p", { class: "soft" }, "Charts are shown only for the groups that save most. Run wearplan explain on any of these assets.")];
  return [words, cohortAudit(cohort),
    el("div", { class: "grid" }, cohort.control && controlChart(cohort), cohort.wear && wearChart(cohort), strategyBars(cohort), cohort.cost && costChart(cohort), cohort.rivals && rivalsChart(cohort), checkList(cohort), cohort.fit && fitCharts(cohort)),
    cohort.models.length > 0 && el("details", { class: "statistics" }, el("summary", {}, "Statistics"), table([
      ["Model", (row) => [row[0], " ", row[5] && tag("strong", "Used")]], ["Parameter", (row) => row[1]], ["Estimate", (row) => say(row[2]), "number"],
      ["90% interval", (row) => (known(row[3]) ? `${say(row[3])} to ${say(row[4])}` : ""), "number"]], cohort.models))];
}
