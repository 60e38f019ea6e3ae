// A grid of coloured cells with a row for each region.

const ROW = 21;
// A cell this wide holds its number. A grid of more columns than this is read by its colours.
const [LEGIBLE_CELL, MOST_NUMBERED] = [26, 30];
const gridName = (region) => (region === NATION ? data.nation.name : data.names[region]);
const gridLabelWidth = (width) =>
  Math.min(widest([data.nation.name, ...data.names.slice(0, 200)]) + 14, Math.max(0.34 * width, 104), 230);

/**
 * `value(region, column)` is written in its cell. `header(x, cellWidth)` gives
 * { marks, height }; `overlay(region, x, y, cellWidth)` may add marks to a row, and `keys` explain them.
 */
function heatGrid(width, { rows, count, value, classes, decimals = 1, header, describe, bold, overlay, keys = [] }) {
  // Where the numbers need the whole width, each name goes above its row.
  const stacked = count <= MOST_NUMBERED && width - gridLabelWidth(width) < count * LEGIBLE_CELL;
  const [left, above] = stacked ? [0, 17] : [gridLabelWidth(width), 0];
  if (stacked) width = Math.max(width, count * LEGIBLE_CELL);
  const cell = Math.min((width - left) / count, 110);
  const x = (column) => left + column * cell;
  const head = header(x, cell);
  const gap = cell > 12 ? 1 : 0;
  const size = cell < 30 ? 10 : 11;
  const tops = rows.map((region, i) => head.height + above + i * (ROW + above) + (rows[0] === NATION && i ? 5 : 0));

  function drawRow(region, y) {
    const cells = range(0, count).map((column) => {
      const figure = value(region, column);
      const [colour, words] = [classes.colour(asShown(figure, decimals)), number(figure, decimals)];
      const style = { ...CENTRED, fill: inkOn(colour), "font-size": size, ...(bold?.(region, column) && { "font-weight": 700 }) };
      if (words.length > 4 && cell < 38) Object.assign(style, { textLength: cell - 5, lengthAdjust: "spacingAndGlyphs" });
      return [
        box(x(column), y, cell - gap, ROW - 1, colour, { "shape-rendering": "crispEdges" }),
        cell >= 24 && text(x(column + 0.5) - gap / 2, y + ROW / 2 - 0.5, words, style),
      ];
    });
    const at = (event) => {
      const offset = event.clientX - event.currentTarget.getBoundingClientRect().left;
      return describe(region, Math.max(0, Math.min(Math.floor(offset / cell), count - 1)));
    };
    const name = text(0, stacked ? y - 8 : y + ROW / 2, shortened(gridName(region), (left || width) - 8), region === NATION && BOLD);
    return [name, svg("g", hover(at), cells), svg("g", { "pointer-events": "none" }, overlay?.(region, x, y, cell))];
  }

  const bottom = (tops.at(-1) ?? head.height) + ROW + 12;
  const indent = width < 600 ? 0 : left;
  const key = legend(keys, width - indent);
  return canvas(
    width,
    bottom + 32 + key.height,
    head.marks,
    rows.map((region, i) => drawRow(region, tops[i])),
    colourKey(classes, indent, bottom, width - indent),
    svg("g", { transform: `translate(${indent} ${bottom + 32})` }, key.marks),
  );
}

/** A header of names: wrapped where columns are wide, else upright, and none if they would overlap. */
function namedHeader(names) {
  return (x, cell) => {
    const style = { "font-size": 11, ...MUTED };
    if (cell < 10) return { marks: [], height: 0 };
    if (cell < 62) {
      const height = Math.min(widest(names), 150) + 8;
      const upright = (name, i) => {
        const [first, ...rest] = cell < LEGIBLE_CELL ? [name] : wrap(name, 150, 11);
        const lines = [first, rest.join(" ")].filter(Boolean);
        const marks = lines.map((words, row) => text(0, 12 * row - 6 * (lines.length - 1), shortened(words, 150, 11)));
        return svg("g", { ...style, transform: `translate(${x(i + 0.5)} ${height - 6}) rotate(-90)` }, marks);
      };
      return { marks: names.map(upright), height };
    }
    const lines = names.map((name) => wrap(name, cell - 8, 11).slice(0, 4));
    const height = 13 * Math.max(...lines.map((own) => own.length)) + 6;
    const marks = lines.map((own, i) =>
      own.map((words, row) =>
        text(x(i + 0.5), height - 13 * (own.length - row) + 1, shortened(words, cell - 2, 11), { ...style, ...CENTRED })),
    );
    return { marks, height };
  };
}

/** Figures that `build(rows)` makes for one page of regions. `refresh()` makes them again. */
function pagedByRegion(build, order = regions) {
  const body = html("div");
  const show = (rows) => {
    fill(body, build(rows));
    drawCharts();
  };
  const pages = pager({ items: () => order, size: regionPageSize, text: regionText, show });
  return { element: html("div", { class: "paged" }, pages.element, body), refresh: pages.update };
}
