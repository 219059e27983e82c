// The indicators of the site or of one group, by year, and a Pareto that leads down to the orders.
const LEVELS = { site: "The site", asset_class: "Classes", asset: "Assets with others under them" };
const PARETO_BARS = 10;
const kpiRows = (level, name) => data.indicators.groups.filter((row) => row.level === level && row.name === name);
const kpiTotals = (level) => data.indicators.groups.filter((row) => row.level === level && row.period === "all");
const finePercent = (share) => (known(share) ? `${(100 * share).toFixed(share > 0.99 && share < 1 ? 2 : 1)}%` : "");
const groupAddress = (row) => `#kpis=${encodeURIComponent(JSON.stringify([row.level, row.name]))}`;

// The slope's standard error is itself over the root of the count.
function trendWords(row) {
  if (!known(row.trend)) return "Too few failures to show a trend";
  const isClear = Math.abs(Math.log(row.trend)) * Math.sqrt(row.failures) > 2;
  return `${!isClear ? "No clear trend" : row.trend > 1 ? "Growing more frequent" : "Growing rarer"} (Crow-AMSAA slope ${row.trend.toFixed(2)})`;
}

// Each entry is [row, its link]. What is left of the whole has one bar at the end.
function pareto(title, entries, whole, by) {
  const sorted = entries.filter(([row]) => row[by] > 0).sort(([a], [b]) => b[by] - a[by]).slice(0, PARETO_BARS), figure = by === "cost" ? amount : say;
  if (!sorted.length) return null;
  const shown = sumOf(sorted.map(([row]) => row), by), rest = whole[by] - shown, longest = sorted[0][0][by];
  let soFar = 0;
  const bars = [...sorted.map(([row, link]) => [link, row[by], true]), rest >= 1 && ["All others", rest, false]].filter(Boolean).map(([label, size, isOne]) => [label, size, isOne, (soFar += size)]);
  return card(title, null, table([["", (bar) => bar[0]], ["", (bar) => bar[2] && el("div", { class: "meter bar-blue", style: `width:${Math.max(100 * bar[1] / longest, 1)}%` }), "bar-cell"],
    [by === "cost" ? "Cost" : "Failures", (bar) => figure(bar[1]), "number"], ["So far", (bar) => wholePercent(bar[3] / whole[by]), "number"]], bars, "pareto"));
}

function yearChart(title, words, years, value) {
  const x = years.map((row) => +row.period), y = years.map(value);
  if (!y.some((each) => each > 0)) return null;
  return card(title, words, chart({ title: "Year", from: x[0] - 0.6, to: x.at(-1) + 0.6, ticks: x, format: String }, { title: "", from: 0, to: 1.1 * most(y) }, [{ kind: "bars", x, y, colour: "blue" }], 170));
}

function indicatorBody(level, name, by) {
  const [whole, ...all] = kpiRows(level, name), { assets, groups } = data.indicators;
  const years = all.filter((row) => row.days_in_service >= 0.1 * most(all.map((each) => each.days_in_service))), perYear = (figure) => (row) => (known(row[figure]) ? 365.25 * row[figure] / row.days_in_service : null);
  const tile = (title, value, words) => el("div", { class: "card" }, el("div", { class: "soft" }, title), el("div", { class: "figure" }, value || "Not known"), el("div", { class: "small" }, words));
  const groupLink = (row) => [row, el("a", { class: "link", href: groupAddress(row) }, row.name)], ownAssets = level === "asset_class" ? assets.filter((row) => row.asset_class === name) : level === "site" ? assets : [];
  const under = level === "site" ? kpiTotals("asset_class").filter((_, __, all) => all.length > 1) : level === "asset" ? groups.filter((row) => row.period === "all" && row.parent === name) : [];
  const columns = [["Year", (row) => capital(row.period)], ["Failures", (row) => say(row.failures), "number"], ["MTBF, days", (row) => say(row.mtbf_days), "number"], ["Mean downtime, hours", (row) => say(row.mean_downtime_hours), "number wraps"],
    ["Availability", (row) => finePercent(row.availability), "number"], ["Cost", (row) => (known(row.cost) ? amount(row.cost) : ""), "number"], ["Planned", (row) => wholePercent(row.planned_share), "number"], ["PM on time", (row) => wholePercent(row.pm_compliance), "number"]];
  return [el("div", { class: "grid four" },
    tile("Failures", say(whole.failures), trendWords(whole)),
    tile("Mean time between failures", known(whole.mtbf_days) && count(whole.mtbf_days < 10 ? +whole.mtbf_days.toFixed(1) : Math.round(whole.mtbf_days), "day"), "Calendar days in service, for one asset"),
    tile("Planned orders", wholePercent(whole.planned_share), "Of all orders, by their number"),
    tile("PM on time", wholePercent(whole.pm_compliance), known(whole.pm_compliance) ? "Of the listed jobs that fell due" : "It needs the list of PM tasks, and their orders")),
  years.length > 1 && el("div", { class: "grid three" }, yearChart("Failures", "A year, for one asset.", years, perYear("failures")), yearChart("Cost on the orders", "A year, for one asset. The advice also counts the costs that you state, such as lost production.", years, perYear("cost")),
    yearChart("PM on time", "In per cent.", years, (row) => known(row.pm_compliance) && 100 * row.pm_compliance) ?? yearChart("Planned orders", "In per cent.", years, (row) => 100 * row.planned_share)),
  el("div", { class: "grid halves" }, pareto(level === "site" ? "By class" : "By what is under it", under.map(groupLink), whole, by), pareto("By asset, each with its orders", ownAssets.map((row) => [row, known(row.asset_class) ? assetLink(row.name) : `${row.name} (gone)`]), whole, by)),
  el("details", { class: "statistics" }, el("summary", {}, "The figures by year"), el("div", { class: "card" }, table(columns.filter((column) => column[1](whole)), [...all, whole])))];
}

let showIndicators = () => null;
function indicatorPage() {
  const [site] = kpiTotals("site"), { groups, sizes } = data.indicators;
  if (!site?.days_in_service) return document.querySelector("nav a[href='#indicators']").remove();
  const levels = [...new Set(groups.map((row) => row.level))], body = el("div"), key = (row) => JSON.stringify([row.level, row.name]);
  const options = (level) => kpiTotals(level).map((row) => el("option", { value: key(row) }, level === "site" ? "The whole site" : row.name));
  const group = el("select", { "aria-label": "Group", onchange: refresh }, levels.map((level) => (level === "site" ? options(level) : el("optgroup", { label: LEVELS[level] ?? level }, options(level)))));
  const by = el("select", { "aria-label": "Rank by", onchange: refresh }, el("option", { value: "failures" }, "Rank by failures"), site.cost > 0 && el("option", { value: "cost" }, "Rank by cost on the orders"));
  function refresh() {
    body.replaceChildren();
    fill(body, {}, indicatorBody(...JSON.parse(group.value), by.value));
  }
  const isCut = levels.some((level) => level !== "asset" && sizes[level] > kpiTotals(level).length);
  section("indicators", el("h2", {}, "Indicators"),
    el("p", { class: "soft" }, `From the orders as they were booked, since ${summary.records_from}, with the assets that have gone. So they can count more failures than the advice does. kpis.csv has every ${isCut ? "group and " : ""}asset.`), el("div", { class: "tools" }, group, by), body);
  showIndicators = (chosen) => {
    if ([...group.options].some((option) => option.value === chosen)) group.value = chosen;
    refresh();
    return document.getElementById("indicators");
  };
  refresh();
}
