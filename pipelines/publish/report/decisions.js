// Deciding on proposals, changing a decision, and what came of those that were accepted.
const ticked = new Map(), savers = new Set();
const hasClasses = cohorts.some((cohort) => cohort.asset_class !== "unclassified");
const subject = (row) => (row.component === "*" ? row.asset_class : hasClasses ? `${row.asset_class}, ${row.component}` : row.component);
const isWhole = (line) => ["trial", "shutdowns", "budget"].includes(line.kind);
const decided = () => [...ticked.values()].filter((entry) => entry.decision);
const decisionsOn = (id) => data.ledger.decisions.filter((row) => row.proposal_id === id && row.status === "counts");
const whoAndWhen = (row) => `${row.decided_by ? ` by ${row.decided_by}` : ""} on ${longDate(row.date)}`;
const PAST = { accept: "Accepted", reject: "Rejected", reopen: "Reopened" };
const decisionWords = (row) => `${PAST[row.decision] ?? `"${row.decision}"`}${row.interval && row.decision === "accept" ? ` at ${row.interval}` : ""}${row.asset_id ? ` for ${row.asset_id}` : ""}`;
let signer = "";

function saveDecisions() {
  const now = localTime().slice(0, 19).replace("T", " ");
  const row = (entry) => [entry.id, entry.decision, now, quoted(entry.reason), quoted(signer), quoted(entry.decision === "accept" ? entry.interval : ""), `"${entry.asset.replaceAll('"', '""').replace(/^[=+@-]/, "'$&")}"`];
  const file = saveCsv("decisions", ["proposal_id", "decision", "date", "reason", "decided_by", "interval", "asset_id"], decided().map(row));
  for (const entry of decided()) entry.isSaved = true;
  showSavers(`Put ${file} in the site's inbox. The next run takes it in.`);
}

function showSavers(words) {
  const unsaved = decided().filter((entry) => !entry.isSaved).length;
  for (const { name, save, status } of savers) [name.value, save.disabled, status.textContent] = [signer, !decided().length, words ?? (unsaved ? `${say(unsaved)} ticked, and not yet saved.` : "")];
}

// Every one of these saves all that is ticked, on any page.
function saver() {
  const name = el("input", { type: "text", placeholder: "Your name", "aria-label": "Your name", oninput: () => ((signer = name.value), showSavers()) });
  const save = el("button", { class: "button main", onclick: saveDecisions }, "Save decisions"), status = el("span", { class: "small", role: "status" });
  savers.add({ name, save, status });
  showSavers();
  return el("div", { class: "tools" }, name, save, status);
}

// For all of a proposal's assets, or for one.
function choices(line, status, asset = "") {
  const key = JSON.stringify([line.proposal_id, asset]), own = ticked.get(key) ?? { id: line.proposal_id, asset, decision: "", reason: "", interval: "" };
  ticked.set(key, own);
  const field = (name, label, more) => el("input", { type: "text", "aria-label": label, placeholder: label, value: own[name], ...more, oninput: (event) => (([own[name], own.isSaved] = [event.target.value, false]), showSavers()) });
  const reason = field("reason", "Reason"), interval = field("interval", "Your own interval", { placeholder: `Your own interval, in ${line.unit}` });
  const show = () => ([reason.hidden, interval.hidden] = [!own.decision, own.decision !== "accept" || isWhole(line) || line.kind === "task"]);
  const boxes = ["accept", "reject", "reopen"].filter((word) => word !== { proposed: "reopen", rejected: "reject" }[status]).map((word) => el("input", { type: "checkbox", value: word, checked: own.decision === word && "", onchange: (event) => {
    [own.decision, own.isSaved] = [event.target.checked ? word : "", false];
    for (const box of boxes) box.checked = box.value === own.decision;
    show();
    showSavers();
  } }));
  show();
  return [boxes.map((box) => el("label", {}, box, ` ${capital(box.value)}`)), interval, reason];
}

function savingWords(line) {
  if (line.status === "rejected") return known(line.forgone_per_year) && el("span", { class: "small" }, line.forgone_per_year < 0 ? `Would cost ${money(-line.forgone_per_year)} a year more` : `Would save ${money(line.forgone_per_year)} a year`);
  if (!known(line.saving_per_year)) return el("span", { class: "small" }, "Saving not known");
  return Math.round(line.saving_per_year) !== 0 && [line.saving_per_year < 0 ? "Costs " : "Saves ", el("b", {}, money(Math.abs(line.saving_per_year))), " a year"];
}

function proposalEntry(line) {
  const open = line.status === "proposed" && data.work.proposals.find((row) => row.proposal_id === line.proposal_id);
  const words = open ? [] : decisionsOn(line.proposal_id).filter((row) => row.decision === { accepted: "accept", rejected: "reject" }[line.status] && (line.status === "rejected" || row.change === line.change));
  return el("div", { class: "proposal", "data-proposal": line.proposal_id },
    el("div", {}, el("b", {}, `${capital(subject(line))}: `), line.change), el("div", { class: "number" }, savingWords(line)),
    el("div", { class: "small wide" }, open && `${open.reason} `, `${count(line.positions, "part")}. `, open?.rejected_before && el("div", {}, open.rejected_before),
      line.status === "accepted" && line.forgone_per_year >= 1 && `The advice would save ${money(line.forgone_per_year)} a year more.`,
      words.slice(0, 3).map((row) => el("div", {}, `${decisionWords(row)}${whoAndWhen(row)}. `, row.reason))),
    el("div", { class: "tools wide" }, choices(line, line.status), el("span", { class: "small push" }, line.proposal_id, " ", evidenceTag(line.evidence))));
}

let showProposal;
function decisionCard() {
  const totals = summary.totals, list = el("div"), words = el("p", { class: "small" }), size = 3;
  const linesOf = (status) => data.ledger.lines.filter((line) => line.status === status);
  const pages = pager(size, "proposal", (page) => list.replaceChildren(...page.map(proposalEntry)), 100);
  const tabs = Object.entries({ proposed: "Waiting", accepted: "Accepted", rejected: "Rejected" }).map(([status, title]) =>
    el("button", { class: "button tab", role: "tab", "data-status": status, onclick: () => show(status) }, `${title} (${say(totals[status].proposals)})`));
  function show(status, first = 0) {
    const lines = linesOf(status), total = totals[status], isPart = new Set(lines.map((line) => line.proposal_id)).size < total.proposals;
    for (const tab of tabs) tab.setAttribute("aria-selected", tab.dataset.status === status);
    words.textContent = !lines.length ? { proposed: "No change of practice is waiting.", accepted: "Nothing has been accepted.", rejected: "No advice stands rejected." }[status]
      : (status === "rejected" ? "These count in no total, and the work goes on as today." : `${known(total.saving) ? `Together they ${total.saving < 0 ? "cost" : "save"} ${money(Math.abs(total.saving))} a year in the long run.` : "What they save is not known."}${status === "proposed" ? " Until decided, they are planned as advised." : ""}`) + (isPart ? " The workbook has them all." : "");
    pages.show(lines, first);
    pages.node.hidden = lines.length <= size;
  }
  showProposal = (id) => {
    const line = data.ledger.lines.find((each) => each.proposal_id === id);
    if (line) show(line.status, size * Math.floor(linesOf(line.status).indexOf(line) / size));
    return document.getElementById("decisions");
  };
  show("proposed");
  const refused = data.ledger.decisions.filter((row) => row.status === "refused" && !decisionsOn(row.proposal_id).some((other) => data.ledger.decisions.indexOf(other) < data.ledger.decisions.indexOf(row)));
  return el("div", { class: "card", id: "decisions" }, el("h3", {}, "Decisions"),
    refused.slice(0, 3).map((row) => el("p", { class: "banner", style: "margin:8px 0" }, el("b", {}, `${row.proposal_id}: `), `${row.problem}.`)),
    el("div", { class: "tools", role: "tablist" }, tabs), words, list, pages.node, data.ledger.lines.some((line) => line.proposal_id) && saver());
}

// On an asset's own page.
function ownDecision(i) {
  const id = text("proposal_id", i), status = text("proposal_status", i), line = data.ledger.lines.find((each) => each.proposal_id === id);
  if (!line) return null;
  return el("div", { class: "proposal", "data-asset-proposal": id },
    el("div", { class: "wide" }, statusTag(status), " ", el("a", { class: "link", href: `#proposal=${id}` }, id), isWhole(line) ? " can only be decided as a whole." : " For this asset only:"),
    !isWhole(line) && [el("div", { class: "tools wide" }, choices(line, status, positions.asset_id[i])), el("div", { class: "wide" }, saver())]);
}

function decisionLog() {
  const { decisions, decisionCount } = data.ledger, list = el("div");
  const columns = [["Decision", (row) => [el("b", {}, decisionWords(row)), known(row.date) && whoAndWhen(row), row.time && ` at ${row.time}`, el("div", { class: "small" }, row.reason)]],
    ["Proposal", (row) => [known(row.change) && [el("b", {}, `${capital(subject(row))}: `), row.change], el("div", { class: "small" }, row.proposal_id)]],
    ["Now", (row) => [tag({ counts: "strong", refused: "now" }[row.status] ?? "none", row.status === "counts" ? "Decision stands" : capital(row.status)), row.problem && el("div", { class: "small" }, row.problem)]]];
  const pages = pager(8, "decision", (page) => list.replaceChildren(table(columns, page)));
  pages.show(decisions);
  return decisions.length > 0 && el("div", { id: "decided", style: "margin-top:16px" }, card("Who decided what", decisionCount > decisions.length ? `decisions.csv has all ${say(decisionCount)}.` : "The latest first.", list, decisions.length > 8 && pages.node));
}

function outcomes() {
  const rows = data.work.outcomes, against = (row, name, show) => [el("b", {}, show(row[name])), known(row[`predicted_${name}_with`]) && el("div", { class: "small" }, `${show(row[`predicted_${name}_with`])} with, ${show(row[`predicted_${name}_without`])} without`)];
  if (!rows.length && !data.ledger.decisions.length) return;
  section("outcomes", el("h2", {}, "What was decided, and what came of it"), rows.length > 0 && card("Accepted changes", `Failures and cost since each was accepted, beside what was predicted with and without it. pending_intervals.csv lists what the CMMS does not show yet.${data.work.accepted > rows.length ? " outcomes.csv has them all." : ""}`,
    table([["Change", (row) => [el("b", {}, `${capital(subject(row))}: `), row.change, el("div", { class: "small" }, `Accepted on ${longDate(row.accepted_on)}${row.decided_by ? ` by ${row.decided_by}` : ""}. `, row.reason)]],
      ["Status", (row) => [tag({ "in place": "strong", ended: "none" }[row.status] ?? "medium", capital(row.status)), el("div", { class: "small" }, row.verdict)]], ["Failures", (row) => against(row, "failures", say), "number"], ["Cost", (row) => against(row, "cost", amount), "number"]], rows)), decisionLog());
}
