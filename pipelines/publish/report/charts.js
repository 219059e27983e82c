// A small SVG chart. Layers are lines, bands, bars, dots and rules in the data's own units.
const COLOUR = { blue: "#1668a5", green: "#17794f", amber: "#c47a12", red: "#b3362b", grey: "#8797a3" };
const svg = (tag, attributes, ...children) => fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const LETTER = 6.8;  // pixels, for one of a label's
let clips = 0;

function axis({ from, to, log, ticks, format }, start, end) {
  const warp = log ? Math.log : (value) => value;
  if (!(to > from)) to = log ? from * 10 : from + 1;
  const place = (value) => start + ((warp(value) - warp(from)) / (warp(to) - warp(from))) * (end - start);
  if (!ticks && log) {
    ticks = [];
    for (let power = Math.floor(Math.log10(from)); power <= Math.log10(to); power++) ticks.push(...(to / from > 300 ? [1] : to / from > 8 ? [1, 2, 5] : [1, 1.5, 2, 3, 5, 7]).map((n) => n * 10 ** power));
  } else if (!ticks) {
    const unit = 10 ** Math.floor(Math.log10((to - from) / 5));
    const step = unit * [1, 2, 5, 10].find((n) => (to - from) / (unit * n) <= 6.5);
    ticks = Array.from({ length: 8 }, (_, i) => +((Math.ceil(from / step) + i) * step).toPrecision(10));
  }
  const label = format || ((value) => (to >= 1e4 && to - from > to / 20 ? compact.format(value) : value.toLocaleString("en", { maximumFractionDigits: 6 })));
  return { place, ticks: ticks.filter((value) => value >= from && value <= to), label };
}

// A chart is drawn for the width that it has, so that its text keeps its size.
const PRINTED_WIDTH = 330, redraw = new WeakMap();
let isPrinting = false;
const sizes = new ResizeObserver((entries) => entries.forEach(({ target, contentRect }) => isPrinting || !contentRect.width || redraw.get(target)(contentRect.width)));
function redrawAll(printing) {
  isPrinting = printing;
  for (const node of document.querySelectorAll(".chart")) redraw.get(node)(printing ? PRINTED_WIDTH : node.clientWidth || 480);
}

function chart(xs, ys, layers, height = 250) {
  layers = layers.filter((layer) => layer && !("at" in layer && !known(layer.at)));
  const node = el("div", { class: "chart" });
  let drawnAt;
  redraw.set(node, (width) => {
    width = Math.min(Math.floor(width), 640);
    if (width !== drawnAt) node.replaceChildren(plot(xs, ys, layers, (drawnAt = width), height));
  });
  redraw.get(node)(480);
  sizes.observe(node);
  return [node, el("div", { class: "legend" }, layers.filter((layer) => layer.name).map((layer) =>
    [el("span", {}, el("i", { style: `background:${COLOUR[layer.colour]}${layer.kind === "band" ? "44;height:10px" : ""}` }), layer.name), " "]))];
}

// As many of the ticks as have room for their labels, evenly chosen.
function spaced({ ticks, place, label }) {
  const fits = (some) => some.every((t, i) => !i || place(t) - place(some[i - 1]) > LETTER * (label(t).length + label(some[i - 1]).length) / 2 + 10);
  return ticks.map((_, step) => ticks.filter((_, i) => i % (step + 1) === 0)).find(fits) ?? [];
}

function plot(xs, ys, layers, width, height) {
  const [right, top, bottom] = [width - 6, 10, height - 40], y = axis(ys, bottom, top);
  const left = (ys.title ? 28 : 8) + LETTER * most(y.ticks.map((t) => y.label(t).length), 0), x = axis(xs, left, right), clip = `clip${clips++}`;
  const points = (a, b) => a.map((value, i) => [x.place(value), known(b[i]) ? y.place(b[i]) : NaN]).filter((point) => point.every(Number.isFinite));
  const draw = {
    line: (l, colour) => svg("polyline", { points: points(l.x, l.y).join(" "), fill: "none", stroke: colour, "stroke-width": l.thin ? 1.1 : 2, "stroke-dasharray": l.dashed && "5 4", opacity: l.thin && 0.7 }),
    band: (l, colour) => svg("polygon", { points: [...points(l.x, l.low), ...points(l.x, l.high).reverse()].join(" "), fill: colour, opacity: 0.14 }),
    dots: (l, colour) => l.x.map((_, i) => points([l.x[i]], [l.y[i]]).map(([cx, cy]) => svg("circle", { cx, cy, r: l.size || 2.8, fill: colour, stroke: "#fff", "stroke-width": 0.6 }, l.names ? svg("title", {}, l.names[i]) : null))),
    bars: (l, colour) => l.x.map((at, i) => l.y[i] > 0 && svg("rect", { x: x.place(at - 0.4), width: x.place(0.8) - x.place(0), y: y.place(l.y[i]), height: bottom - y.place(l.y[i]), fill: colour })),
    level: (l, colour) => draw.line({ x: [xs.from, xs.to], y: [l.at, l.at], dashed: true }, colour),
    moment: (l, colour) => draw.line({ x: [l.at, l.at], y: [ys.from, ys.to], dashed: true }, colour),
  };
  const inside = (t) => Math.min(Math.max(x.place(t), LETTER * x.label(t).length / 2), width - LETTER * x.label(t).length / 2);
  const cut = (title, room) => (title.length * (LETTER - 0.8) > room ? `${title.slice(0, room / (LETTER - 0.8) - 1)}\u2026` : title);
  return svg("svg", { viewBox: `0 0 ${width} ${height}`, width, role: "img", "aria-label": `${ys.title} against ${xs.title}` },
    svg("clipPath", { id: clip }, svg("rect", { x: left - 4, y: top - 4, width: right - left + 8, height: bottom - top + 8 })),
    y.ticks.map((t) => [svg("line", { x1: left, x2: right, y1: y.place(t), y2: y.place(t), stroke: "#e8edf0" }), svg("text", { x: left - 7, y: y.place(t) + 4, "text-anchor": "end" }, y.label(t))]),
    spaced({ ...x, place: inside }).map((t) => svg("text", { x: inside(t), y: bottom + 17, "text-anchor": "middle" }, x.label(t))),
    svg("line", { x1: left, x2: right, y1: bottom, y2: bottom, stroke: "#aebbc5" }),
    svg("text", { x: (left + right) / 2, y: height - 4, "text-anchor": "middle" }, cut(xs.title, right - left)),
    svg("text", { transform: `translate(12 ${height / 2 - 12}) rotate(-90)`, "text-anchor": "middle" }, cut(ys.title, height - 26)),
    svg("g", { "clip-path": `url(#${clip})` }, layers.map((layer) => draw[layer.kind](layer, COLOUR[layer.colour]))));
}

const most = (...lists) => Math.max(...lists.flat().filter(known));
const least = (...lists) => Math.min(...lists.flat().filter(known));
function padded(title, ...lists) {
  const [from, to] = [least(...lists), most(...lists)];
  return { title, from: from >= 0 && from < (to - from) / 3 ? 0 : from - (to - from) * 0.08, to: to + (to - from) * 0.08 };
}
// The corners of a curve that moves in steps.
const stairs = (x, y, start) => ({ x: [0, ...x.flatMap((value) => [value, value])], y: [start, start, ...y.flatMap((value) => [value, value])] });
