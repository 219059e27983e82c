// Every page has an address, and Back returns to the place that the reader left.
history.scrollRestoration = "manual";
let hasMoved = false, drawnAddress = location.hash;
// A scroll may end after a link is followed and before its page is drawn. That place is not the new page's.
const keepPlace = () => location.hash === drawnAddress && history.replaceState({ ...history.state, y: scrollY }, "");

function go(address) {
  keepPlace();
  if (location.hash === address) return route(false);
  hasMoved = true;
  location.hash = address;
}

function backLink() {
  return el("p", { class: "back" }, el("a", { class: "link", href: "#positions", "data-back": "" }, "\u2190 Back"));
}

function route(returns = true) {
  drawnAddress = location.hash;
  const asked = new URLSearchParams(location.hash.slice(1)), [rest, node] = document.querySelectorAll("main, #asset");
  const page = asked.has("asset") ? assetPage(asked.get("asset")) : asked.has("search") ? searchPage(asked.get("search")) : null;
  [rest.hidden, node.hidden] = [known(page), !known(page)];
  node.replaceChildren();
  if (page) fill(node, {}, page);
  redrawAll(false);
  if (returns && known(history.state?.y)) return scrollTo(0, history.state.y);
  const open = Object.entries({ group: openCohort, proposal: showProposal, question: showQuestion, kpis: showIndicators }).find(([name]) => asked.has(name));
  const target = open ? open[1](asked.get(open[0])) : !page && document.getElementById(location.hash.slice(1));
  if (target) target.scrollIntoView();
  else scrollTo(0, 0);
}

function listen() {
  addEventListener("hashchange", () => route());
  addEventListener("scrollend", keepPlace);
  addEventListener("click", (event) => {
    const link = event.target.closest("a[href^='#']");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    if ("back" in link.dataset && hasMoved) history.back();
    else go(link.hash);
  });
  const form = document.getElementById("find"), box = form.firstElementChild;
  form.addEventListener("submit", (event) => (event.preventDefault(), box.value.trim() && go(`#search=${encodeURIComponent(box.value.trim())}`)));
  addEventListener("beforeprint", () => redrawAll(true));
  addEventListener("afterprint", () => redrawAll(false));
}
