const t = wordsOf("revisions");
const VISIBLE = 0.005;
const points = (value) => signed(value, 2);

/** The earlier rate, a step for each cause, and the rate now. */
function drawWaterfall(width, causes, value) {
  let reached = value("before");
  const steps = causes.map((cause) => ({ label: t(`cause_${cause}`), from: reached, to: (reached += value(cause)), change: value(cause) }));
  const rows = [{ label: t("before"), to: value("before") }, ...steps, { label: t("after"), to: value("after") }];
  // On a narrow screen each label goes above its bar.
  const stacked = width < 460;
  const left = stacked ? 4 : widest(rows.map((row) => row.label)) + 58;
  const scale = axis(extent(rows.map((row) => row.to)), (width - left) / 70, 0.02);
  const x = linear(scale.domain, [left + 14, width - 18]);
  const [top, step] = [18, stacked ? 38 : 30];
  const middle = (i) => top + (i + (stacked ? 0.72 : 0.5)) * step;
  const marks = rows.map(({ label, from, to, change }, i) => {
    const [y, isStep] = [middle(i), known(change)];
    const style = !isStep ? BOLD : Math.abs(change) < VISIBLE ? MUTED : {};
    const bar = isStep
      ? Math.abs(change) >= VISIBLE && box(x(Math.min(from, to)), y - 8, Math.max(Math.abs(x(to) - x(from)), 1), 16, change < 0 ? COLOUR.down : COLOUR.up)
      : svg("circle", { cx: x(to), cy: y, r: 5.5 });
    const labelY = stacked ? y - 17 : y;
    return [
      i < rows.length - 1 && line(x(to), y, x(to), middle(i + 1), COLOUR.muted, { "stroke-dasharray": "2 2" }),
      bar,
      text(0, labelY, label, { ...style, ...halo() }),
      text(stacked ? width : left - 4, labelY, isStep ? points(change) : number(to, 2), { ...RIGHT, ...style, ...halo() }),
    ];
  });
  const bottom = top + rows.length * step;
  return canvas(width, bottom + 4, rowGrid(scale, x, top, bottom), marks);
}

function indicatorTable(indicators, region, period) {
  const causes = ["revised_indicators", "new_indicators"];
  const size = (row) => sum(causes.map((cause) => Math.abs(row[cause][region][period])));
  const rows = indicators.filter((row) => size(row) >= VISIBLE).sort((a, b) => size(b) - size(a));
  return rows.length > 0 && table({
    title: t("by_indicator"),
    columns: [
      { label: t("indicator"), text: true, cell: (row) => indicatorName(row.code) },
      ...causes.map((cause) => ({ label: t(`${cause}_short`), cell: (row) => points(row[cause][region][period]) })),
    ],
    rows,
  });
}

/** Every [region, period] that both vintages have, the largest revision first. */
function byRevision({ periods, columns: { revision } }) {
  const cases = regions.flatMap((region) => periods.map((_, period) => [region, period]));
  const size = ([region, period]) => Math.abs(revision[region][period]);
  return cases.filter(([region, period]) => known(revision[region][period])).sort((a, b) => size(b) - size(a));
}

function largestTable(measure, causes, choose) {
  const of = (column, [region, period]) => measure.columns[column][region][period];
  const mainCause = (row) => causes.reduce((a, b) => (Math.abs(of(b, row)) > Math.abs(of(a, row)) ? b : a));
  const rows = byRevision(measure).filter((row) => Math.abs(of("revision", row)) >= VISIBLE).slice(0, 10);
  if (!rows.length) return footnote(t("unrevised"));
  return table({
    title: t("largest", { first: periodLabel(measure.periods[0]), last: periodLabel(measure.periods.at(-1)) }),
    columns: [
      { label: t("region"), text: true, cell: (row) => html("button", { class: "link", onclick: () => choose(...row) }, data.names[row[0]]) },
      { label: t("period"), text: true, cell: ([, period]) => periodLabel(measure.periods[period]) },
      ...["before", "after"].map((column) => ({ label: `${t(column)}, %`, cell: (row) => number(of(column, row), 2) })),
      { label: t("revision"), cell: (row) => html("b", {}, points(of("revision", row))) },
      { label: t("main_cause"), text: true, cell: (row) => t(`cause_${mainCause(row)}`) },
    ],
    rows,
    note: t("rounding"),
  });
}

function explained({ measure: name, region, period: label }, own) {
  const measure = own.measures[name];
  const period = measure.periods.indexOf(label);
  const value = (column) => measure.columns[column][region][period];
  if (!known(value("revision"))) return footnote(t("not_in_both"));
  const waterfall = figure({
    title: t(Math.abs(value("revision")) < VISIBLE ? "not_revised" : "revised", {
      name: data.names[region],
      period: periodLabel(label),
      points: points(value("revision")),
    }),
    subtitle: t("waterfall", { measure: t(name), since: own.since }),
    note: t("rounding"),
    draw: (width) => drawWaterfall(width, own.causes, value),
  });
  return html("div", { class: "columns uneven" }, waterfall, indicatorTable(measure.indicators, region, period));
}

/** The same quarter under another measure, else its year or its year's last quarter, else the latest. */
const nearest = (periods, period) =>
  periods.includes(period) ? period : (periods.findLast((other) => parseInt(other) === parseInt(period)) ?? periods.at(-1));

function showRevisions(content, own) {
  const names = Object.keys(own.measures);
  const [region, period] = byRevision(own.measures[names[0]])[0];
  const state = remembered("revisions", {
    measure: oneOf(names),
    region: aRegion(region),
    period: oneOf(names.flatMap((name) => own.measures[name].periods), own.measures[names[0]].periods[period]),
  });
  const measure = () => own.measures[state.measure];
  const shown = () => ({ ...state, period: nearest(measure().periods, state.period) });
  const chart = view(state, () => explained(shown(), own));
  const [pickers, largest] = [html("span", { class: "chips" }), html("div")];

  function choose(changes) {
    chart.change(changes);
    fill(
      pickers,
      dropdown(t("region"), regionOptions(), state.region, chart.set("region")),
      dropdown(t("period"), measure().periods.map((label) => [label, periodLabel(label)]).reverse(), shown().period, chart.set("period")),
    );
    fill(largest, largestTable(measure(), own.causes, (region, period) => {
      choose({ region, period: measure().periods[period] });
      goTo(chart.element, "nearest");
    }));
  }

  const measures = choice(t("measure"), worded(names), state.measure, (name) => choose({ measure: name }));
  fill(content, html("p", { class: "baseline" }, own.baseline), controls(measures, pickers), chart.element, largest, footnote(t("note")));
  choose({});
}

section("revisions", (content, own) => {
  if (own.why) fill(content, html("p", { class: "absent" }, t(own.why)));
  else showRevisions(content, own);
});
