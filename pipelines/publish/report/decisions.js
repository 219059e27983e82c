// The proposals that wait for a decision, and what came of those that were accepted.
const ticked = new Map();
const subject = (row) => `${row.asset_class}, ${partOf(row.component)}`;

function saveDecisions(name) {
  const today = localTime().slice(0, 10), decided = [...ticked].filter(([, entry]) => entry.decision);
  return saveCsv("decisions", ["proposal_id", "decision", "date", "reason", "decided_by"], decided.map(([id, entry]) => [id, entry.decision, today, quoted(entry.reason), quoted(name)]));
}

function decisionCard() {
  const { proposals, waiting } = data.work, list = el("div"), status = el("span", { class: "small", role: "status" });
  if (!proposals.length) return el("div", { class: "card", id: "decisions" }, el("h3", {}, "Decisions waiting"), el("p", { class: "small" }, "None. No change of practice is proposed."));
  const name = el("input", { type: "text", placeholder: "Your name", "aria-label": "Your name" });
  const save = el("button", { class: "button main", disabled: "", onclick: () => (status.textContent = `Put ${saveDecisions(name.value)} in the site's inbox. The next run takes it in.`) }, "Save decisions");
  function entry(row) {
    const own = ticked.get(row.proposal_id) ?? { decision: "", reason: "" };
    ticked.set(row.proposal_id, own);
    const reason = el("input", { type: "text", placeholder: "Reason", "aria-label": "Reason", value: own.reason, hidden: !own.decision && "", oninput: () => (own.reason = reason.value) });
    const boxes = ["accept", "reject"].map((word) => el("input", { type: "checkbox", value: word, checked: own.decision === word && "", onchange: (event) => {
      own.decision = event.target.checked ? word : "";
      for (const box of boxes) box.checked = box.value === own.decision;
      const decided = [...ticked.values()].filter((each) => each.decision).length;
      [reason.hidden, save.disabled, status.textContent] = [!own.decision, !decided, decided ? `${say(decided)} ticked, and not yet saved.` : ""];
    } }));
    return el("div", { class: "proposal", "data-proposal": row.proposal_id },
      el("div", {}, el("b", {}, `${capital(subject(row))}: `), row.change), el("div", { class: "number" }, row.saving_per_year ? [el("b", {}, money(+row.saving_per_year.toPrecision(2))), " a year"] : ""),
      el("div", { class: "small wide" }, `${row.reason} ${count(row.positions, "position")}.`, row.rejected_before && el("div", {}, row.rejected_before)),
      el("div", { class: "tools wide" }, boxes.map((box) => el("label", {}, box, ` ${capital(box.value)}`)), reason, el("span", { class: "small push" }, row.proposal_id, " ", tag(row.evidence))));
  }
  const pages = pager(3, "proposal", (page) => list.replaceChildren(...page.map(entry)));
  pages.show(proposals);
  const words = `${count(waiting.proposals, "change")} of practice${waiting.saving > 0 ? `, saving ${money(+waiting.saving.toPrecision(2))} a year in the long run` : ""}.${waiting.proposals > proposals.length ? " The workbook has them all." : ""}`;
  return el("div", { class: "card", id: "decisions" }, el("h3", {}, "Decisions waiting"), el("p", { class: "small" }, words), list, proposals.length > 3 && pages.node, el("div", { class: "tools" }, name, save, status));
}

function outcomes() {
  const rows = data.work.outcomes, against = (row, name) => [el("b", {}, say(row[name])), known(row[`predicted_${name}_with`]) && el("div", { class: "small" }, `${say(row[`predicted_${name}_with`])} with, ${say(row[`predicted_${name}_without`])} without`)];
  if (rows.length) section("outcomes", el("h2", {}, "Accepted changes"), el("p", { class: "soft" }, `Failures and cost since each was accepted, beside what was predicted with and without it. pending_intervals.csv lists what the CMMS does not show yet.${data.work.accepted > rows.length ? " outcomes.csv has them all." : ""}`),
    el("div", { class: "card" }, table([["Change", (row) => [el("b", {}, `${capital(subject(row))}: `), row.change, el("div", { class: "small" }, `Accepted on ${longDate(row.accepted_on)}${row.decided_by ? ` by ${row.decided_by}` : ""}. `, row.reason)]],
      ["Status", (row) => [tag({ "in place": "strong", ended: "none" }[row.status] ?? "medium", capital(row.status)), el("div", { class: "small" }, row.verdict)]], ["Failures", (row) => against(row, "failures"), "number"], ["Cost", (row) => against(row, "cost"), "number"]], rows)));
}
