// The parts whose failure harms people or the environment. They come before any money.
const percent = (share) => (known(share) ? (share < 0.001 && share > 0 ? "<0.1%" : `${say(100 * share)}%`) : "");

function safetyStanding(row) {
  if (row.redesign) return tag("now", "Redesign");
  if (!known(row.tolerated)) return tag("weak", "No limit stated");
  if (!known(row.risk)) return tag("weak", "Risk not known");
  return row.risk > row.tolerated * 1.001 ? tag("now", "Over the limit") : tag("strong", "Within the limit");
}

function safetyCard() {
  const { items, count: kinds } = data.safety;
  if (!items.length) return null;
  const assets = (row) => [row.assets.flatMap((asset, i) => [i > 0 && ", ", assetLink(asset)]), row.parts > row.assets.length && ` and ${say(row.parts - row.assets.length)} more`];
  const list = el("div"), pages = pager(5, "item", (page) => list.replaceChildren(table([
    ["Parts", (row) => [cohortLink(row), el("div", { class: "small" }, `${capital(row.consequence)}: `, assets(row))]],
    ["Standing", safetyStanding],
    ["Advice", (row) => row.reason],
    ["Highest risk", (row) => percent(row.risk), "number"],
    ["Tolerated", (row) => percent(row.tolerated), "number"],
    ["Due now", (row) => say(row.due_now), "number"],
  ], page)), 200);
  pages.show(items);
  const words = `Their planned work is never lessened to save money, unless a stated max_failure_probability holds. Risk is the chance of failure within ${summary.horizon_days} days, and the advice is that of the riskiest part.`
    + (kinds > items.length ? " recommendations.csv has them all." : "");
  return el("div", { id: "safety", style: "margin-top:16px" }, card("Safety and the environment", words, list, items.length > 5 && pages.node));
}
