const t = wordsOf("recessions");
const BOX = ["max", "q3", "median", "q1", "min"];
// Deeper recessions are darker. The limits are falls in percent.
const DEPTHS = [[0, COLOUR.falls[2]], [2, COLOUR.falls[3]], [10, COLOUR.falls[5]]];

const orNotYet = (period) => (period ? periodLabel(period) : t("not_yet"));
const dated = (label, key, cell) => ({ label, cell, sort: (row) => row[key] || "9999" });
const recessionColumns = [
  dated(t("peak"), "peak", (row) => periodLabel(row.peak)),
  dated(t("trough"), "trough", (row) => provisionalMark(orNotYet(row.trough), row)),
  numberColumn(t("depth"), (row) => row.depth),
  numberColumn(t("length"), (row) => row.quarters, String),
  dated(t("regained"), "recovered", (row) => orNotYet(row.recovered)),
  numberColumn(t("to_recover"), (row) => row.quarters_to_recover, (value) => number(value, 0)),
];

function recessionChart(own) {
  const recessions = groupedByRegion(own.recessions);
  const openings = groupedByRegion(own.openings);
  const opening = (region, x, y) =>
    openings.get(region).map(({ period }) => box(x(-0.5), y - 6, x(quarterOf(period) + 0.5) - x(-0.5), 12, COLOUR.rest));
  const bars = (region, x, y) =>
    recessions.get(region).map((row) => {
      const peak = quarterOf(row.peak);
      const [from, to] = [x(peak + 0.5), x((row.trough ? quarterOf(row.trough) : data.latest) + 0.5)];
      const [, colour] = DEPTHS.findLast(([limit]) => -row.depth >= limit) ?? DEPTHS[0];
      const describe = () => [gridName(region), ...recessionColumns.map(({ label, cell }) => [label, cell(row)])];
      const style = row.provisional && { "fill-opacity": 0.15, stroke: colour };
      return box(from, y - 6, to - from, 12, colour, { ...style, ...hover(describe) });
    });
  const keys = DEPTHS.map(([, colour], i) => ({ label: t(`depth_${i}`), colour, area: true }));
  if (own.openings.length) keys.push({ label: t("opening"), colour: COLOUR.rest, area: true });
  const marks = (...row) => [opening(...row), bars(...row)];
  const options = { dating: own.dating, marks, keys, shades: [nationShade(t("national_recession"), own.diffusion)] };
  const chart = (rows) =>
    figure({ title: t("timeline"), subtitle: t("timeline_unit"), note: t("timeline_note"), draw: (width) => phaseChart(width, { rows, ...options }) });
  return pagedByRegion(chart).element;
}

function recessionTable({ recessions }) {
  const region = (row) => cycleRegion(row.region);
  const latestFirst = (a, b) => b.peak.localeCompare(a.peak) || region(a) - region(b);
  return table({
    title: t("every_recession"),
    columns: [{ label: t("region"), text: true, class: "name", cell: (row) => gridName(region(row)), sort: region }, ...recessionColumns],
    rows: recessions.filter((row) => region(row) !== NATION).sort(latestFirst),
    pinned: recessions.filter((row) => region(row) === NATION).reverse(),
    size: 12,
    note: sentences(t("recovery_means"), recessions.some((row) => row.provisional) && t("provisional_means")),
  });
}

const describeBox = (heading, row) => [heading, ...BOX.map((key) => [t(key), number(row[key])])];

/** One box plot along `scale`. `at(value, offset)` gives a point's coordinates. */
function boxMarks(row, at, thickness) {
  const half = thickness / 2;
  const corners = [at(row.q1, -half), at(row.q3, -half), at(row.q3, half), at(row.q1, half)];
  return [
    line(...at(row.min, 0), ...at(row.max, 0), COLOUR.muted, { "stroke-width": Math.min(1, half / 2) }),
    svg("polygon", { points: corners.flat().join(" "), fill: COLOUR.rises[2] }),
    line(...at(row.median, -half), ...at(row.median, half), COLOUR.rises[5], { "stroke-width": 2 }),
  ];
}

function drawRegionBoxes(width, rows, boxes) {
  const left = gridLabelWidth(width);
  const scale = axis(extent([0, ...rows.flatMap((region) => BOX.map((key) => boxes.at(region)[key]))]), (width - left) / 70, 0.1);
  const x = linear(scale.domain, [left + 8, width - 12]);
  const [top, step] = [18, 19];
  const drawRow = (region, i) => {
    const [row, y] = [boxes.at(region), top + (i + 0.5) * step];
    return svg(
      "g",
      hover(() => describeBox(gridName(region), row)),
      box(0, y - step / 2, width, step, "#fff", { "fill-opacity": 0 }),
      text(0, y, shortened(gridName(region), left - 8), region === NATION && BOLD),
      known(row.median) && boxMarks(row, (value, offset) => [x(value), y + offset], 11),
    );
  };
  const bottom = top + rows.length * step;
  return canvas(width, bottom + 4, rowGrid(scale, x, top, bottom), rows.map(drawRow));
}

function drawPeriodBoxes(width, rows, months) {
  const scale = axis(extent([0, ...rows.flatMap((row) => [row.min, row.max])]), 7, 0.1);
  const radius = Math.min(3, Math.max(1, (0.15 * width) / rows.length));
  const dot = (cx, cy, r = radius) => svg("circle", { cx, cy, r, fill: COLOUR.down });
  const key = legend([
    { label: t("middle_half"), colour: COLOUR.rises[2], area: true },
    { label: t("median"), colour: COLOUR.rises[5] },
    { label: data.nation.name, mark: (x, y) => dot(x + 4, y, 3) },
  ], width);
  const [left, top, bottom] = [widest(scale.ticks.map(scale.label)) + 8, key.height + 8, key.height + (width < 600 ? 260 : 340)];
  const [x, y] = [linear(observedSpan, [left, width - 6]), linear(scale.domain, [bottom, top])];
  const slot = x(months) - x(0);
  const drawBox = (row) => {
    const middle = x(months === 3 ? monthOf(quarterOf(row.period)) : 12 * row.period) + slot / 2;
    return svg(
      "g",
      hover(() => [...describeBox(periodLabel(row.period), row), [data.nation.name, number(row.national)]]),
      box(middle - slot / 2, top, slot, bottom - top, "#fff", { "fill-opacity": 0 }),
      boxMarks(row, (value, offset) => [middle + offset, y(value)], Math.min(0.7 * slot, 24)),
      dot(middle, y(row.national)),
    );
  };
  return canvas(width, bottom + 24, key.marks, valueGrid(scale, y, left, width - 6, true), yearMarks(x, observedSpan, bottom), rows.map(drawBox));
}

function spreadCharts(own) {
  const state = remembered("recessions", { sample: aSample(own.volatility), frequency: oneOf(["year", "quarter"]) });
  const byRegion = pagedByRegion(
    (rows) => figure({
      title: t("over_time"),
      subtitle: `${t("over_time_unit")} · ${sampleLabel(state.sample)}`,
      note: t("boxes_mean"),
      draw: (width) => drawRegionBoxes(width, [NATION, ...rows], own.volatility[state.sample]),
    }),
    bySize,
  );
  const byPeriod = view(state, () =>
    figure({
      title: t("across_regions"),
      subtitle: t(`across_${state.frequency}`),
      note: sentences(t("boxes_mean"), t("narrow_end")),
      draw: (width) => drawPeriodBoxes(width, own.dispersion[state.frequency], state.frequency === "year" ? 12 : 3),
    }));
  const chooseSample = (sample) => {
    state.sample = sample;
    byRegion.refresh();
  };
  const frequencies = choice(t("period"), ["year", "quarter"].map((key) => [key, t(`by_${key}`)]), state.frequency, byPeriod.set("frequency"));
  return [
    html("div", { class: "panel" }, controls(sampleChoice(own.volatility, state.sample, chooseSample)), byRegion.element),
    html("div", { class: "panel" }, controls(frequencies), byPeriod.element),
  ];
}

section("recessions", (content, own) => {
  const shades = [nationShade(t("national_recession"), own.diffusion)];
  const share = figure({ title: t("diffusion"), subtitle: "%", draw: (width) => diffusionChart(width, own.diffusion, shades) });
  const listed = own.recessions.length ? recessionTable(own) : footnote(t("no_recessions"));
  fill(content, recessionChart(own), columns(share, datingTable(own.dating)), listed, spreadCharts(own));
});
