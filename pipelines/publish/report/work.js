// A week's jobs, and each crew's load.
const jobs = data.work.jobs.map(([week, crew, asset, component, action, service, hours, due, note]) => ({ week, crew, asset, component, action, service, hours, due, note }));
const weekday = (new Date(summary.as_of).getUTCDay() + 6) % 7, thisWeek = dayAfter(weekday < 5 ? -weekday : 7 - weekday);  // at a weekend, the one to come
const longDate = (iso) => spoken(iso, { day: "numeric", month: "long", year: "numeric" });
const shortDate = (iso) => spoken(iso, { day: "numeric", month: "short" });
const loadOf = (week, crew) => data.work.load.filter((row) => row.week === week && (!crew || row.crew === crew));
const sumOf = (rows, name) => rows.reduce((sum, row) => sum + (row[name] || 0), 0);
const jobWords = (job) => job.service ?? capital(job.action);
const partOf = (component) => (component === "*" ? "whole asset" : component);
const loadWords = (rows) => count(sumOf(rows, "jobs"), "job") + (sumOf(rows, "hours") ? `, ${say(sumOf(rows, "hours"))} hours` : "");

const notesOf = (job) => job.note?.split(/(?<=\.) /) ?? [];

// A long list goes in two columns, and a longer one gives only the assets under each job. About 800 then fit a sheet.
function printWeek(some, title, words) {
  const sheet = document.getElementById("sheet"), columns = some.length > 40 ? 2 : 1, dense = some.length > 110;
  const task = (job) => `${jobWords(job)}: ${partOf(job.component)}`, hours = (job) => (known(job.hours) ? `${say(job.hours)} h` : "");
  // What a fitter must know of a job is numbered, and stands once at the foot.
  const notes = [...new Set(some.flatMap(notesOf))], marks = (job) => notesOf(job).length > 0 && el("sup", {}, notesOf(job).map((note) => notes.indexOf(note) + 1).join(","));
  const row = (job) => el("div", {}, el("i"), el("b", {}, job.asset), el("span", {}, task(job), marks(job)), el("span", { class: "number" }, hours(job)));
  const groups = new Map(), heading = (job) => [data.work.crews.length && capital(job.crew ?? "no crew"), dense && task(job), dense && hours(job)].filter(Boolean).join(", ");
  for (const job of some) groups.set(heading(job), groups.get(heading(job))?.concat(job) ?? [job]);
  const group = ([name, own]) => (dense ? el("p", {}, el("b", {}, name), own.map((job) => el("span", {}, `\u2610\u00a0${job.asset}`, marks(job)))) : [name && el("h3", {}, name), ...own.map(row)]);
  sheet.replaceChildren(el("h1", {}, title), el("p", {}, words), el("div", { class: dense ? "dense" : "list", style: dense ? `font-size:${some.length > 350 ? 9 : 11}px` : `columns:${columns};font-size:${[12, 9.5][columns - 1]}px` }, ...[...groups].flatMap(group)),
    el("ol", { class: "notes" }, notes.map((note) => el("li", {}, note))));
  document.body.classList.add("week");
  addEventListener("afterprint", () => document.body.classList.remove("week"), { once: true });
  print();
}

function weekCard() {
  const weeks = [...new Set([thisWeek, ...jobs.map((job) => job.week)])], list = el("div"), words = el("p", { class: "small" }), title = el("h3");
  const week = el("select", { "aria-label": "Week", onchange: refresh }, weeks.map((monday) => el("option", { value: monday }, `Week of ${longDate(monday)}`)));
  const crew = el("select", { "aria-label": "Crew", onchange: refresh }, el("option", { value: "" }, "Every crew"), data.work.crews.map((row) => el("option", { value: row.crew }, capital(row.crew))));
  const chosen = () => jobs.filter((job) => job.week === week.value && (!crew.value || job.crew === crew.value));
  const due = (job) => (job.due <= summary.as_of ? tag("now", "Now") : shortDate(job.due));
  const columns = [["Asset", (job) => assetLink(job.asset), "nowrap"], ["Job", (job) => [`${jobWords(job)}: ${partOf(job.component)}`, job.note && el("div", { class: "small" }, job.note)]], ["Due", due, "nowrap"],
    ...(jobs.some((job) => job.crew) ? [["Crew", (job) => job.crew]] : []), ...(jobs.some((job) => job.hours) ? [["Hours", (job) => say(job.hours), "number"]] : [])];
  const pages = pager(8, "job", (page) => list.replaceChildren(page.length ? table(columns, page) : ""));
  function refresh() {
    const load = loadOf(week.value, crew.value), some = chosen();
    title.textContent = week.value === thisWeek ? "This week's work" : "A later week's work";
    const ordered = week.value === thisWeek && summary.jobs_ordered ? ` That leaves out ${count(summary.jobs_ordered, "job")} due now for which an order is already open.` : "";
    words.textContent = !load.length ? `Nothing is planned.${ordered}` : `${loadWords(load)}.${ordered}${some.length < sumOf(load, "jobs") ? ` Only ${say(some.length)} are here; work_plan.csv has them all.` : ""}`;
    pages.show(some);
    pages.node.hidden = some.length <= 8;
  }
  refresh();
  const send = () => printWeek(chosen().sort((a, b) => a.asset.localeCompare(b.asset, "en", { numeric: true })), `Work for the week of ${longDate(week.value)}`, `${data.site}. ${words.textContent}`);
  return el("div", { class: "card", id: "week" }, title, words, jobs.length > 0 && el("div", { class: "tools" }, week, data.work.crews.length > 1 && crew, el("button", { class: "button push", onclick: send }, "Print the list")), list, pages.node);
}

// By week, the jobs of no crew and of those whose hours the site file does not give.
const unlevelled = Object.values(Object.groupBy(data.work.load.filter((row) => !data.work.crews.some((crew) => crew.crew === row.crew)), (row) => row.week)).map((rows) => ({ week: rows[0].week, jobs: sumOf(rows, "jobs") }));

function crewCard(crew) {
  const own = crew ? data.work.load.filter((row) => row.crew === crew.crew) : unlevelled, place = (row) => Math.round((Date.parse(row.week) - Date.parse(thisWeek)) / 6048e5);
  const x = own.map(place), last = most(x, 3), monday = (i) => new Date(Date.parse(thisWeek) + i * 6048e5).toISOString(), step = Math.ceil(last / 6);
  const y = own.map((row) => (crew ? row.hours : row.jobs)), worth = crew?.value_of_an_hour >= 1 ? ` One more hour a week would save about ${money(crew.value_of_an_hour)} over this plan.` : crew && known(crew.value_of_an_hour) ? " More hours would save nothing." : "";
  return card(crew ? capital(crew.crew) : data.work.crews.length ? "Jobs with no crew's hours" : "Jobs by week", crew ? crew.verdict + worth + (weekday > 0 && weekday < 5 ? ` This week has only ${count(5 - weekday, "working day")} left.` : "") : "Each is in its due week. Give it a crew with hours to have the load levelled.",
    chart({ title: "Week of", from: -0.6, to: last + 0.6, ticks: Array.from({ length: 7 }, (_, i) => i * step), format: (i) => shortDate(monday(i)) }, { title: crew ? "Hours" : "Jobs", from: 0, to: 1.1 * most(y, crew?.hours_per_week, 5) }, [
      { kind: "bars", x, y, colour: "blue", name: crew && "Not made to wait" }, crew && own.some((row) => row.late) && { kind: "bars", x, y: own.map((row) => row.late), colour: "amber", name: "Made to wait" },
      crew && { kind: "level", at: crew.hours_per_week, colour: "red", name: "The crew's hours" }], 200));
}

function crews() {
  const cards = [...data.work.crews.slice(0, 30).map(crewCard), unlevelled.length > 0 && crewCard()].filter(Boolean);
  if (cards.length) section("crews", el("h2", {}, "The load by week"), el("div", { class: "grid halves" }, cards));
}
