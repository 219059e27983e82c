"use strict";
// The data, and the small pieces that the page is built from. Text only ever enters the page as a text node.
const data = JSON.parse(document.getElementById("data").textContent);
const { summary, positions, cohorts } = data;

const TITLES = {
  run_to_failure: "Run to failure", age_replacement: "Replace by age", periodic_overhaul: "Overhaul by age",
  control_limit: "Condition limit", wear_limit: "Wear limit", inspection: "Inspect", system_plan: "Shutdown plan",
  service_interval: "New service interval", renewal_plan: "Renew", keep_practice: "Keep as today", not_enough_data: "Too few records", needs_costs: "Needs costs", not_analysed: "Not analysed",
};
const STRATEGIES = new Proxy(TITLES, { get: (titles, name) => titles[name] ?? capital(name.replaceAll("_", " ")) });

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes || {})) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== undefined && value !== null && value !== false) node.setAttribute(name, value);
  }
  node.append(...children.flat(9).filter((child) => child !== null && child !== undefined && child !== false));
  return node;
}
const el = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

const formats = [0, 1].map((digits) => new Intl.NumberFormat("en", digits ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 }));
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const known = (value) => value !== null && value !== undefined;
const say = (value) => (known(value) ? formats[+(Math.abs(value) < 100)].format(value || 0) : "");
// Money is always whole, so that one sum never shows in two ways.
const amount = (value) => (known(value) ? formats[0].format(Math.round(value) || 0).replace("-", "\u2212") : "not known");
const money = (value) => (known(value) ? `${amount(value)} ${summary.currency}`.trim() : "not known");
const spread = (low, high) => (known(low) && Math.round(low) !== Math.round(high) ? `${amount(low)} to ${amount(high)}` : "");
const count = (n, noun) => `${say(n)} ${noun}${n === 1 ? "" : "s"}`;
const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const dayAfter = (days) => new Date(Date.parse(summary.as_of) + days * 864e5).toISOString().slice(0, 10);
const spoken = (iso, options) => new Date(iso).toLocaleDateString("en-GB", { timeZone: "UTC", ...options });
const tag = (kind, text) => el("span", { class: `tag ${kind}` }, text ?? capital(kind));
const statusTag = (status) => status && tag({ accepted: "strong", rejected: "now" }[status] ?? "open", capital(status));
const evidenceTag = (evidence) => evidence && tag(evidence, evidence === "none" ? "No evidence" : `${capital(evidence)} evidence`);
const card = (title, words, ...body) => el("div", { class: "card" }, el("h3", {}, title), words ? el("p", { class: "small" }, words) : null, body);

const section = (id, ...children) => fill(document.getElementById(id), {}, children);

// Without case and accents, as a search compares it.
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
const wordsOf = (query) => folded(query).split(/[\s,]+/).filter(Boolean);

// Each column is [heading, cell(row), class]. On a narrow screen each row is a block, and a short cell has its heading beside it.
const tableCell = (name, column, content) => el(name, { class: column[2], "data-label": typeof column[0] === "string" && column[0] }, content);
function table(columns, rows, kind = "stacks") {
  return el("div", { class: "scroll" }, el("table", { class: kind },
    el("thead", {}, el("tr", {}, columns.map((column) => tableCell("th", column, column[0])))),
    el("tbody", {}, rows.map((row) => el("tr", {}, columns.map((column) => tableCell("td", column, column[1](row))))))));
}

// On paper there is no next page, so up to `printed` are shown at once.
function pager(size, noun, draw, printed = 0) {
  let items = [], first = 0;
  const status = el("span", { class: "soft", role: "status" });
  const move = (text, step) => el("button", { class: "button", onclick: () => show(items, first + step) }, text);
  const [back, on] = [move("Previous", -size), move("Next", size)];
  function show(all, from = 0) {
    [items, first] = [all, from];
    const page = items.slice(first, first + size);
    status.textContent = page.length ? `Showing ${say(first + 1)} to ${say(first + page.length)} of ${count(items.length, noun)}` : "Nothing matches";
    [back.disabled, on.disabled] = [first === 0, first + size >= items.length];
    back.hidden = on.hidden = items.length <= size;
    draw(page);
  }
  if (printed) {
    let onScreen = { size, first };
    addEventListener("beforeprint", () => {
      if (size !== printed) onScreen = { size, first };
      size = printed;
      if (items.length) show(items);
    });
    addEventListener("afterprint", () => {
      size = onScreen.size;
      if (items.length) show(items, onScreen.first);
    });
  }
  return { show, node: el("div", { class: "tools" }, status, el("span", { class: "push pair" }, back, on)) };
}

// The apostrophe keeps a spreadsheet from running the text, and is dropped when the file is read.
const quoted = (text) => `"${text.trim().replace(/^[=+@-]/, "'$&").replaceAll('"', '""')}"`;
const localTime = () => new Date(Date.now() - new Date().getTimezoneOffset() * 6e4).toISOString();

// A file for the site's inbox. Gives its name.
function saveCsv(table, header, rows) {
  const file = new Blob(["\ufeff", ...[header, ...rows].map((row) => `${row.join(",")}\r\n`)], { type: "text/csv" });
  const link = el("a", { href: URL.createObjectURL(file), download: `${table}-${localTime().slice(0, 19).replaceAll(":", "")}.csv` });
  link.click();
  return link.download;
}
