// The frame of every chart, and the marks that charts share. Charts are drawn at their real width,
// so text keeps its size, and are styled by attributes, so they look the same once saved.

const FONT = '-apple-system, "Segoe UI", Roboto, "Helvetica Neue", "Liberation Sans", Arial, sans-serif';
const MUTED = { fill: COLOUR.muted };
const CENTRED = { "text-anchor": "middle" };
const RIGHT = { "text-anchor": "end" };
const BOLD = { "font-weight": 600 };
const halo = (stroke = "#fff", width = 3) => ({ stroke, "stroke-width": width, "stroke-linejoin": "round", "paint-order": "stroke" });

const redraws = new WeakMap();
const resizing = new ResizeObserver((entries) => {
  // In the next frame, because drawing changes the height of what is being observed.
  requestAnimationFrame(() => entries.forEach(({ target }) => redraws.get(target)()));
});

/** Draws at once every chart that is new or has changed its width. */
function drawCharts() {
  for (const plot of document.querySelectorAll(".plot")) redraws.get(plot)();
}

/** A titled chart. `draw(width)` returns its SVG, and is called again when the width changes. */
function figure({ title, subtitle, note, draw, context }) {
  const plot = html("div", { class: "plot" });
  let drawnAt = 0;
  redraws.set(plot, () => {
    if (!plot.isConnected) resizing.unobserve(plot);
    if (!plot.clientWidth || plot.clientWidth === drawnAt) return;
    drawnAt = plot.clientWidth;
    const chart = fill(plot, draw(drawnAt)).firstChild;
    chart.setAttribute("aria-label", title);
    // One that needs more room than there is scrolls, as a wide table does.
    if (plot.classList.toggle("scroller", Number(chart.getAttribute("width")) > drawnAt)) plot.tabIndex = 0;
    else plot.removeAttribute("tabindex");
  });
  resizing.observe(plot);
  const fullTitle = context ? `${context}: ${title}` : title;
  const buttons = ["SVG", "PNG"].map((format) => {
    const onclick = () => download(standalone(plot.firstChild, fullTitle, subtitle, note), fullTitle, format);
    return html("button", { onclick, "aria-label": say("download", { format }) }, format);
  });
  const caption = [html("h3", {}, title), html("span", { class: "export" }, buttons), subtitle && html("p", {}, subtitle)];
  return html("figure", {}, html("figcaption", {}, caption), plot, note && footnote(note));
}

/** A part of the page that `build()` fills, now and at each `change({...})` of its state. */
function view(state, build) {
  const element = html("div", {}, build());
  const change = (changes) => {
    Object.assign(state, changes);
    fill(element, build());
    drawCharts();
  };
  return { element, change, set: (key) => (value) => change({ [key]: value }) };
}

function canvas(width, height, ...children) {
  const style = { "font-family": FONT, "font-size": 12, fill: COLOUR.ink };
  return svg("svg", { width, height, viewBox: `0 0 ${width} ${height}`, role: "group", ...style }, children);
}

/** Text, centred on `y`. */
const text = (x, y, words, style) => svg("text", { x, y, dy: "0.35em", ...style }, words);
const line = (x1, y1, x2, y2, stroke, style) => svg("line", { x1, y1, x2, y2, stroke, ...style });
const box = (x, y, width, height, fill, style) => svg("rect", { x, y, width, height, fill, ...style });
const triangle = (x, y, size, fill) =>
  svg("path", { d: `M${x} ${y}l${size * 0.7} ${size}h${-size * 1.4}z`, fill });

const ruler = html("canvas").getContext("2d");

function textWidth(words, size = 12) {
  ruler.font = `${size}px ${FONT}`;
  return ruler.measureText(words).width;
}

const widest = (labels) => Math.ceil(extent([0, ...labels.map((label) => textWidth(label))])[1]);

/** Shortened in the middle, since names often differ only at their end. */
function shortened(words, width, size = 12) {
  let [result, kept] = [words, Math.min(words.length, 80)];
  while (textWidth(result, size) > width && --kept > 2) {
    result = `${words.slice(0, Math.floor(kept * 0.35)).trim()}…${words.slice(-Math.ceil(kept * 0.65)).trim()}`;
  }
  return result;
}

function wrap(words, width, size) {
  const lines = [];
  for (const word of words.split(" ").filter(Boolean)) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length && textWidth(longer, size) <= width) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

/** Entries are { label, colour, dash?, area?, mark(x, y)? }, set in as many lines as they need. */
function legend(entries, width) {
  let [x, y] = [0, 8];
  const marks = entries.map(({ label, colour, dash, area, mark }) => {
    const words = shortened(label, width - 24);
    const length = 24 + textWidth(words);
    if (x && x + length > width) [x, y] = [0, y + 18];
    const left = x;
    x += length + 16;
    const stroke = line(left, y, left + 18, y, colour, { "stroke-width": 2.5, "stroke-dasharray": dash });
    const key = mark ? mark(left + 9, y) : area ? box(left, y - 5, 18, 10, colour) : stroke;
    return [key, text(left + 24, y, words)];
  });
  return { marks, height: entries.length ? y + 14 : 0 };
}

/** The key of colourClasses, 30 high. */
function colourKey({ breaks, colours, label }, x, y, width) {
  const step = Math.min(38, width / colours.length);
  return [
    colours.map((colour, i) => box(x + i * step, y, step - 1, 9, colour)),
    breaks.map((limit, i) => text(x + (i + 1) * step, y + 19, label(limit), { ...CENTRED, ...MUTED, "font-size": 11 })),
  ];
}

const tooltip = document.body.appendChild(html("div", { class: "tooltip", hidden: true, "aria-hidden": "true" }));
const hideTooltip = () => (tooltip.hidden = true);
addEventListener("scroll", hideTooltip, { passive: true });

/** Attributes that show `describe(event)`, a heading and then [label, value] pairs, at the pointer. */
function hover(describe) {
  const show = (event) => {
    const [heading, ...rows] = describe(event).filter(Boolean);
    const pairs = rows.map(([label, value]) => [html("span", {}, label), html("b", {}, value)]);
    fill(tooltip, html("strong", {}, heading), pairs).hidden = false;
    const left = Math.min(event.clientX + 14, document.body.clientWidth - tooltip.offsetWidth - 6);
    const above = event.clientY - tooltip.offsetHeight - 12;
    tooltip.style.translate = `${Math.max(left, 0)}px ${above > 0 ? above : event.clientY + 18}px`;
  };
  const leave = (event) => event.pointerType === "mouse" && hideTooltip();
  return { onpointermove: show, onpointerdown: show, onpointerleave: leave };
}

/** The upright grid of a chart of rows, labelled above `top`. */
function rowGrid(scale, x, top, bottom) {
  return scale.ticks.map((tick) => [
    line(x(tick), top, x(tick), bottom, tick ? COLOUR.grid : COLOUR.muted),
    text(x(tick), top - 9, scale.label(tick), { ...CENTRED, ...MUTED, "font-size": 11 }),
  ]);
}

/** The level grid of a chart of values, labelled before `left`. */
function valueGrid(scale, y, left, right, marksZero) {
  return scale.ticks.map((tick) => [
    line(left, y(tick), right, y(tick), marksZero && !tick ? COLOUR.muted : COLOUR.grid),
    text(left - 6, y(tick), scale.label(tick), { ...RIGHT, ...MUTED, "font-size": 11 }),
  ]);
}
