// Growth by region and quarter, after Cuevas and Quilis (2015), table 4.

const t = wordsOf("history");
const ratesOf = (rate, region) => (region === NATION ? data.nation[rate] : data.gdp[rate][region]);

/** Runs of two or more falls, as shown. One that reaches the latest quarter has no trough yet. */
function recessions(region) {
  const rates = ratesOf("qoq", region).slice(0, data.latest + 1);
  const falls = (quarter) => known(rates[quarter]) && asShown(rates[quarter]) < 0;
  return range(0, rates.length).filter((q) => falls(q) && !falls(q - 1) && falls(q + 1)).map((first) => {
    let last = first;
    while (falls(last + 1)) last += 1;
    return { first, last, ended: last < data.latest };
  });
}

const outline = (x, y, width, height) => box(x, y, width, height, "none", { stroke: COLOUR.ink, "stroke-width": 1.2 });
const trough = (x, y) => svg("path", { d: `M${x} ${y - 4}l4 4l-4 4l-4 -4z`, fill: "#fff", stroke: COLOUR.ink, "stroke-width": 1.2, class: "trough" });

function timeHeader(first, count) {
  return (x, cell) => {
    const every = [1, 2, 5, 10].find((years) => 4 * years * cell >= 30) ?? 20;
    const marks = range(0, count).map((column) => {
      const quarter = first + column;
      const opens = quarter % 4 === 0 || (column === 0 && cell >= 24);
      const name = t("quarter_alone", { quarter: (quarter % 4) + 1 }) + (quarter > data.latest ? t("forecast_mark") : "");
      return [
        opens && yearOf(quarter) % every === 0 && x(count) - x(column) >= 24 && [
          line(x(column), 2, x(column), cell >= 24 ? 30 : 17, COLOUR.rest),
          text(x(column) + 3, 8, String(yearOf(quarter)), { "font-size": 11, ...BOLD }),
        ],
        cell >= 24 && text(x(column + 0.5), 24, name, { ...CENTRED, ...MUTED, "font-size": 10 }),
      ];
    });
    return { marks, height: cell >= 24 ? 33 : 19 };
  };
}

function drawHeat(width, rate, classes, rows, lastYear) {
  const end = lastYear === null ? data.latest + 1 : Math.min(4 * (lastYear + 1), data.quarters);
  const first = lastYear === null ? 0 : Math.max(0, end - Math.floor((width - gridLabelWidth(width)) / (width < 600 ? 29 : 32)));
  const runs = new Map([NATION, ...rows].map((region) => [region, recessions(region)]));
  const runAt = (region, quarter) => runs.get(region).find((run) => run.first <= quarter && quarter <= run.last);
  const isSharpest = (region, quarter) => {
    const [run, rates] = [runAt(region, quarter), ratesOf(rate, region)];
    return run && range(run.first, run.last + 1).every((other) => rates[quarter] <= rates[other]);
  };
  return heatGrid(width, {
    rows: [NATION, ...rows],
    count: end - first,
    classes,
    value: (region, column) => ratesOf(rate, region)[first + column],
    bold: (region, column) => isSharpest(region, first + column),
    header: timeHeader(first, end - first),
    describe: (region, column) => [
      `${gridName(region)}, ${quarterLabel(first + column)}`,
      [t(rate), percent(ratesOf(rate, region)[first + column])],
      region !== NATION && [t("band"), bandText(rate, region, first + column)],
      region !== NATION && [t("status"), t(statusOf(region, first + column))],
    ],
    overlay: (region, x, y) =>
      runs.get(region).filter((run) => run.last >= first && run.first < end).map((run) => {
        const [left, right] = [x(Math.max(run.first - first, 0)), x(Math.min(run.last + 1, end) - first) - 1];
        return [outline(left, y + 0.5, right - left, ROW - 2), run.ended && run.last < end && trough(right, y + ROW - 4)];
      }),
    keys: [
      { label: t("recession"), mark: (x, y) => outline(x - 8, y - 5, 17, 10) },
      { label: t("trough"), mark: (x, y) => trough(x + 5, y) },
    ],
  });
}

section("history", (content) => {
  const finalYear = Math.floor((data.quarters - 1) / 4);
  const state = remembered("history", {
    rate: EITHER_RATE,
    lastYear: oneOf([null, ...range(1, finalYear + 1)], finalYear, (year) => (known(year) ? String(data.firstYear + year) : "all")),
  });
  const classes = { qoq: growthClasses(data.gdp.qoq.flat()), yoy: growthClasses(data.gdp.yoy.flat()) };
  const note = sentences(t("note"), data.quarters > data.latest + 1 && t("forecast_means"));
  const heatMap = (rate, rows) =>
    figure({ title: t(`title_${rate}`), note, draw: (width) => drawHeat(width, rate, classes[rate], rows, state.lastYear) });
  const pages = pagedByRegion((rows) => (isPrinting() ? ["qoq", "yoy"] : [state.rate]).map((rate) => heatMap(rate, rows)));
  const set = (key) => (value) => {
    state[key] = value;
    pages.refresh();
  };
  const years = range(1, finalYear + 1).reverse().map((year) => [year, t("until", { year: data.firstYear + year })]);
  const span = dropdown(t("span"), [[null, t("every_year")], ...years], state.lastYear, set("lastYear"));
  fill(content, controls(rateChoice(state.rate, set("rate")), span), pages.element);
});
