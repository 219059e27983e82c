// An asset's own page: its readings over time with the limit and the forecast, and its orders. Days count from today.
const assetPages = new Map(JSON.parse(document.getElementById("pages").textContent).map((page) => [page.asset, page]));
const assetLink = (name, words) => el("a", { class: "link", href: `#asset=${encodeURIComponent(name)}` }, words ?? name);
const ORDER_COLOURS = { failure: "red", hidden_failure: "red", defect: "amber", replacement: "green", overhaul: "green", service: "blue", inspection: "grey" };
const SHOWN_ORDERS = 10, MOST_ORDERS = 60;  // the second is all that assets.py sends
const orderKind = (kind) => capital(kind.replace("_", " "));
const lasting = (days) => (days > 730 ? `${say(Math.round(days / 36.5) / 10)} years` : count(Math.round(days), "day"));

// Ticks fall on the first of a month or of a year, or else on whole days.
function calendar(from, to) {
  const months = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200].find((n) => (to - from) / (30.4 * n) <= 6) ?? 2400, ticks = [];
  if (to - from < 75) return { title: "Date", from, to: Math.max(to, from + 6), format: (day) => spoken(dayAfter(day), { day: "numeric", month: "short" }) };
  const today = Date.parse(summary.as_of), year = new Date(today + from * 864e5).getUTCFullYear();
  for (let month = Math.floor((12 * year) / months) * months; ticks.length < 40; month += months) ticks.push((Date.UTC(Math.floor(month / 12), month % 12) - today) / 864e5);
  return { title: "Date", from, to, ticks, format: (day) => spoken(dayAfter(day), months < 12 ? { month: "short", year: "numeric" } : { year: "numeric" }) };
}

function trendChart(c, life, due) {
  const days = c.series.flatMap((series) => series.x), values = c.series.flatMap((series) => series.y), first = least(days, -7);
  // The forecast may run for decades; the readings must stay legible beside it.
  const end = Math.max(Math.min(most(c.band?.x ?? life, 0), -2.5 * first), Math.min(due ?? 0, -2.5 * first), -0.04 * first);
  const within = (name) => (c.band?.[name] ?? []).filter((_, i) => c.band.x[i] <= end && !(c.usual && name !== "y"));
  const ys = padded(c.on, values, c.limit, c.level, c.usual ? [] : [within("low"), within("high")].flat());
  const several = c.series.length > 1;
  return card(c.on, c.band ? "With the 90% range of where it is heading, if nothing is done." : null,
    chart(calendar(first - 0.02 * (end - first), end + 0.02 * (end - first)), ys, [
      !c.band && life[1] > 0 && { kind: "band", x: [life[0], life[2] ?? end], low: [ys.from, ys.from], high: [ys.to, ys.to], colour: "red", name: "Likely end of life" },
      c.band && { kind: "band", ...c.band, colour: "blue", name: "Forecast" }, c.band && { kind: "line", ...c.band, dashed: true, thin: true, colour: "blue" },
      ...c.series.map((series, i) => [{ kind: "line", ...series, name: null, thin: true, colour: i ? "grey" : "blue" },
        { kind: "dots", ...series, size: 2.6, colour: i ? "grey" : "blue", name: i > 1 ? null : i ? "Other points" : series.name || "Readings", names: series.x.map((day, k) => `${several ? `${series.name}, ` : ""}${dayAfter(day)}: ${series.y[k]}`) }]).reverse().flat(),
      { kind: "level", at: c.limit, colour: "amber", name: "Limit" }, { kind: "level", at: c.level, colour: "red", name: c.usual ? "Usual level at failure" : "Failure level" },
      { kind: "moment", at: 0, colour: "grey", name: "Today" },
    ]));
}

function orderCards(orders) {
  if (!orders.length) return el("p", { class: "soft" }, "None is on record for this asset.");
  const kinds = Object.keys(ORDER_COLOURS).filter((kind) => orders.some((order) => order[1] === kind)).reverse(), first = least(orders.map((order) => order[0]), -7);
  const dots = (kind, row) => {
    const own = orders.filter((order) => order[1] === kind);
    return { kind: "dots", x: own.map((order) => order[0]), y: own.map(() => row), size: 5, colour: ORDER_COLOURS[kind], name: orderKind(kind), names: own.map((order) => `${dayAfter(order[0])} ${order[2]}`) };
  };
  return [card("Timeline of its orders", orders.length >= MOST_ORDERS && `The latest ${MOST_ORDERS}. wearplan explain has them all.`, chart(calendar(1.04 * first, -0.04 * first), { title: "", from: -0.7, to: kinds.length - 0.3, ticks: kinds.map((_, row) => row), format: () => "" }, [...kinds.map(dots).reverse(), { kind: "moment", at: 0, colour: "grey", name: "Today" }], 70 + 26 * kinds.length)),
    card("Latest orders", null, table([["Date", (order) => dayAfter(order[0]), "nowrap"], ["Work", (order) => [orderKind(order[1]), order[5] && el("div", {}, tag("medium", `Taken for ${order[5]}`))]], ["Part", (order) => order[2]], ["Cost", (order) => known(order[3]) && amount(order[3]), "number"], ["", (order) => order[4], "small"]], orders.slice(0, SHOWN_ORDERS)))];
}

function assetPage(name) {
  const page = assetPages.get(name), own = everyone.filter((i) => positions.asset_id[i] === name);
  const part = (i) => {
    const { charts = [], life = [] } = (page && Object.hasOwn(page.parts, cohortOf(i).component) && page.parts[cohortOf(i).component]) || {};
    const saving = positions.saving_per_year[i];
    const facts = [["Next", [action(i) || "Nothing planned", known(positions.due[i]) && positions.due[i] > 0 && ` on ${dayAfter(positions.due[i])}`]], ["Strategy", planFor(i)], ["Interval", intervalOf(i)], ["Age", !text("next_action", i).startsWith("service") && ageOf(i)],
      [`Risk within ${say(summary.horizon_days)} days`, risk(i)], ["Life left", life[1] > 0 && `${lasting(life[1])}${known(life[2]) ? `; 90% range ${lasting(life[0])} to ${lasting(life[2])}` : ""}`],
      ["Saving a year", Math.round(saving) !== 0 && money(saving)], ["Evidence", [evidenceFor(i), ` from ${count(cohortOf(i).failures ?? 0, "failure")} of all like parts`]]];
    return [el("h2", {}, capital(cohortOf(i).component)), el("div", { class: "grid halves" },
      card("The advice", null, el("p", {}, text("reason", i)), el("table", {}, facts.filter(([, value]) => value).map(([title, value]) => el("tr", {}, el("td", { class: "soft" }, title), el("td", {}, value)))), el("p", { class: "small" }, text("notes", i)),
        el("p", {}, el("a", { class: "link", href: `#group=${positions.cohort[i]}` }, "See the evidence")), ownDecision(i)),
      charts.map((c) => trendChart(c, life, positions.due[i])))];
  };
  return [backLink(), el("h1", {}, name),
    el("p", { class: "soft" }, own.length ? `${capital(cohortOf(own[0]).asset_class)}, as of ${summary.as_of}` : "This report has no such asset."),
    !page && own.length > 0 && el("p", { class: "banner" }, `Only the ${say(assetPages.size)} most urgent assets have their readings and orders here. Run wearplan explain for this one.`),
    own.map(part), page && [el("h2", {}, "Orders"), el("div", { class: "grid halves" }, orderCards(page.orders))]];
}
