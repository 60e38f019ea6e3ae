// What the sections on recessions, cycles and trends share. Its words are in recessions.toml.
// Their lists by region end with the nation, so list.at(region) serves for NATION too.

const phaseWords = wordsOf("recessions");
const cycleRegion = (code) => (code === "national" ? NATION : regionOf.get(code));
const quarterOf = (period) => 4 * (parseInt(period) - data.firstYear) + Number(period.at(-1)) - 1;
const observedSpan = [monthOf(0), monthOf(data.latest + 1)];
const provisionalMark = (label, { provisional }) => label + (provisional ? phaseWords("provisional_mark") : "");

function groupedByRegion(rows) {
  const groups = new Map([NATION, ...regions].map((region) => [region, []]));
  for (const row of rows) groups.get(cycleRegion(row.region)).push(row);
  return groups;
}

/** Results open without shocks, so that one episode does not decide them. */
const aSample = (samples) => oneOf(["without_shocks", "all"].filter((sample) => sample in samples));

function sampleChoice(samples, chosen, onChange) {
  const options = worded(["without_shocks", "all"], phaseWords);
  return Object.keys(samples).length > 1 && choice(phaseWords("sample"), options, chosen, onChange);
}

/** The runs of quarters that are set aside as shocks. */
function shockSpans() {
  const calm = data.sections.cycles.samples.without_shocks;
  return runsOf(calm?.diffusion.map((row) => !known(row.share_of_regions)) ?? []);
}

/** Which quarters a chart or table is of, so that it says so on paper and once saved. */
function sampleLabel(sample) {
  const name = ([first, end]) => [...new Set([first, end - 1])].map(quarterLabel).join("–").replaceAll(" ", "\u00a0");
  return sample === "all" ? phaseWords("all") : phaseWords("without", { quarters: shockSpans().map(name).join(", ") });
}

/** A peak points up and a trough down. A provisional one is hollow. */
function turnMark({ turn, provisional }, x, y) {
  const [colour, way] = turn === "peak" ? [COLOUR.up, 1] : [COLOUR.down, -1];
  return filled(triangle(x, y - 4 * way, 8 * way, provisional ? "#fff" : colour), { stroke: colour }, []);
}

/**
 * A row of time for each region, under the aggregate dating and the nation.
 * `marks(region, x, y)` draws a row, where `x(quarter)` is the middle of a quarter.
 */
function phaseChart(width, { rows, dating, marks, shades, keys }) {
  const t = phaseWords;
  const left = gridLabelWidth(width);
  const months = linear(observedSpan, [left, width - 6]);
  const x = (quarter) => months(monthOf(quarter + 0.5));
  const whisker = (from, to, y) => line(from, y, to, y, COLOUR.ink, { "stroke-width": 1.5 });
  const key = legend([
    ...["peak", "trough"].map((turn) => ({ label: t(turn), mark: (x, y) => turnMark({ turn }, x + 4, y) })),
    { label: t("provisional"), mark: (x, y) => turnMark({ turn: "peak", provisional: true }, x + 4, y) },
    { label: t("sigma"), mark: (x, y) => whisker(x - 8, x + 9, y) },
    ...(keys ?? []),
    ...shadeKeys(shades),
  ], width);
  const top = key.height + 4;
  const middle = (i) => top + 12 + (i + 0.5) * 19;
  const bottom = middle(rows.length + 1) + 10;
  const pooled = dating.map((row) => {
    // Peaks and troughs each have their own line, since their spreads overlap.
    const y = top + (row.turn === "peak" ? 8 : 20);
    const describe = () => [t(row.turn), ...datingColumns.slice(1).map(({ label, cell }) => [label, cell(row)])];
    return svg("g", hover(describe), whisker(x(quarterOf(row.low)), x(quarterOf(row.high)), y), turnMark(row, x(quarterOf(row.period)), y));
  });
  const drawRow = (region, i) => [
    line(left, middle(i + 1), width - 6, middle(i + 1), COLOUR.grid),
    text(0, middle(i + 1), shortened(gridName(region), left - 8), region === NATION && BOLD),
    marks(region, x, middle(i + 1)),
  ];
  return canvas(
    width,
    bottom + 24,
    key.marks,
    shadeMarks(shades, months, top, bottom),
    text(0, top + 14, shortened(t("most_regions"), left - 8), BOLD),
    pooled,
    [NATION, ...rows].map(drawRow),
    yearMarks(months, observedSpan, bottom),
  );
}

const datingColumns = data.sections.recessions && [
  { label: phaseWords("turn"), text: true, cell: (row) => phaseWords(row.turn) },
  { label: phaseWords("mean_date"), cell: (row) => provisionalMark(periodLabel(row.period), row) },
  { label: phaseWords("sigma"), class: "soft", cell: (row) => say("range", { low: periodLabel(row.low), high: periodLabel(row.high) }) },
  { label: phaseWords("of_regions"), cell: (row) => percent(100 * row.share_of_regions, 0) },
  { label: data.nation.name, cell: (row) => (row.national_period ? periodLabel(row.national_period) : "–") },
];

function datingTable(dating) {
  const title = phaseWords("dating");
  if (!dating.length) return html("div", { class: "table" }, html("h3", {}, title), footnote(phaseWords("no_dating")));
  const note = sentences(phaseWords("dating_means"), dating.some((row) => row.provisional) && phaseWords("provisional_means"));
  return table({ title, columns: datingColumns, rows: dating, note });
}

const nationShade = (label, diffusion) => ({ label, colour: COLOUR.falls[0], spans: runsOf(diffusion.map((row) => row.nation_contracting)) });

function diffusionChart(width, diffusion, shades) {
  const share = (column, style) => ({
    label: phaseWords(column),
    ...style,
    ...quarterly(diffusion.map((row) => (known(row[column]) ? 100 * row[column] : null))),
  });
  const series = [share("share_of_regions", { colour: COLOUR.up }), share("share_of_gdp", { colour: COLOUR.ink, dash: "4 3", weight: 1.2 })];
  return timeChart(width, { series, span: observedSpan, rates: true, fullScale: true, shades, format: (value) => percent(value, 0) });
}
