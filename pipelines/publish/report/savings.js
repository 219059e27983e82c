// The ledger, and how its sums lead to the figure for the next five years.
function reconciliation() {
  const { proposed, accepted, not_proposed: rest, rejected, in_all: all } = summary.totals;
  const line = (title, total, strong) => ({ title, saving: total.saving, range: spread(total.low, total.high), strong });
  const rows = [line("Proposed, and waiting for a decision", proposed), line("Accepted", accepted), Math.round(rest.saving) !== 0 && line("Needing no signature", rest), line("In the long run", all, true),
    known(all.five_year_saving) && [{ title: "Getting there: overdue work, today's ages and outlay on renewals", saving: Math.round(all.five_year_saving) - Math.round(all.saving) }, { title: "The mean of the next five years", saving: all.five_year_saving, strong: true }]];
  const bold = (row, content) => (row.strong ? el("b", {}, content) : content);
  const words = [all.unpriced > 0 && `${count(all.unpriced, "change")} cannot be priced, and ${all.unpriced === 1 ? "is" : "are"} in no sum.`, rejected.proposals > 0 && "What was rejected counts nowhere.", "A range adds up the 90% ranges of its lines. Each figure is rounded by itself, so a sum can be 1 out."];
  return el("div", { id: "reconciliation" }, card("How the figures add up", words.filter(Boolean).join(" "),
    table([["", (row) => bold(row, row.title)], [`${summary.currency || "Saving"} a year`, (row) => [bold(row, amount(row.saving)), row.range && el("div", { class: "small" }, row.range)], "number"]], rows.flat().filter(Boolean), "plain")));
}

function savings() {
  const { lines, lineCount } = data.ledger, list = el("div"), size = 8;
  if (!lines.length) return section("savings", el("h2", {}, "The savings"), el("p", { class: "soft" }, known(summary.totals.in_all.saving) ? "The advice is today's practice, so there is nothing to save." : "None is known. That needs costs, and enough failures on record."));
  const columns = [["Change", (line) => [line.proposal_id ? el("a", { class: "link", href: `#proposal=${line.proposal_id}` }, capital(subject(line))) : el("b", {}, capital(subject(line))), ": ", line.change]], ["Status", (line) => statusTag(line.status)],
    ["Saving a year", (line) => [amount(line.saving_per_year), el("div", { class: "small" }, spread(line.saving_low, line.saving_high))], "number"]];
  const pages = pager(size, "line", (page) => list.replaceChildren(table(columns, page)), 200);
  pages.show(lines);
  section("savings", el("h2", {}, "The savings"), el("div", { class: "grid plan" },
    card("Line by line", `Against today's practice, in the long run. ${lineCount > lines.length ? `savings.csv has all ${say(lineCount)}.` : "These are the lines of savings.csv."}`, list, lines.length > size && pages.node), reconciliation()));
}
