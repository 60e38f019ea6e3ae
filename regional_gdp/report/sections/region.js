const t = wordsOf("region");
const RECENT_QUARTERS = 8;
const MOST_DRIVERS = 11;
const level = (value) => number(value, data.levelDecimals);

function keyFigures(region) {
  const share = data.shares[region];
  const rate = (key) => [t(key), percent(latestOf(key, region)), [`${t("band")}: ${bandText(key, region)}`, html("br"), rankText(key, region)]];
  const figures = [
    ...["qoq", "yoy"].map(rate),
    [t("share"), percent(share, share < 1 ? 2 : 1)],
    [t("coverage"), percent(100 * latestOf("coverage", region), 0), isThin(region) ? t("thin") : t(statusOf(region, data.latest))],
  ];
  const item = ([label, value, remark]) =>
    html("div", {}, html("dt", {}, label), html("dd", { class: "value" }, value), remark && html("dd", {}, remark));
  return html("dl", { class: "key-figures" }, figures.map(item));
}

/** A bar for each part of the gap to the nation, under its name and what its indicator did. */
function drawDrivers(width, parts) {
  const [top, step, figures] = [18, 31, 46];
  const left = Math.round(Math.min(0.62 * width, 340));
  const scale = axis(extent([0, ...parts.map((part) => part.points)]), (width - left) / 60, 0.01);
  const x = linear(scale.domain, [left + 16, width - 16]);
  const rows = parts.map(({ label, points, observed, own, nation }, i) => {
    const y = top + (i + 0.5) * step;
    const moved = known(own) && t("moved", { own: percent(own), nation: percent(nation) });
    const remark = observed ? moved : t("unobserved");
    const colour = !observed ? COLOUR.rest : points < 0 ? COLOUR.down : COLOUR.up;
    return [
      text(0, remark ? y - 6 : y, shortened(label, left - figures)),
      remark && text(0, y + 7, shortened(remark, left - figures, 11), { ...MUTED, "font-size": 11 }),
      text(left, y, signed(points, 2), { ...RIGHT, ...BOLD }),
      box(x(Math.min(points, 0)), y - 7, Math.abs(x(points) - x(0)), 14, colour),
    ];
  });
  const bottom = top + parts.length * step;
  return canvas(width, bottom + 4, rowGrid(scale, x, top, bottom), rows);
}

function driverCharts(region, drivers) {
  const chart = ([rate, { labels, points, observed, own, nation }]) => {
    const parts = labels
      .map((label, i) => ({ label, points: points[region][i], observed: observed[region][i] > 0.5, own: own[region][i], nation: nation[region][i] }))
      .filter((part) => known(part.points))
      .sort((a, b) => Math.abs(b.points) - Math.abs(a.points));
    const rest = parts.splice(MOST_DRIVERS);
    if (rest.length) parts.push({ label: t("other_parts"), points: sum(rest.map((part) => part.points)), observed: true });
    const rates = { rate: percent(latestOf(rate, region), 2), nation: percent(data.nation[rate][data.latest], 2) };
    const draw = (width) => drawDrivers(width, parts);
    return figure({ title: t(`drivers_${rate}`), subtitle: t("drivers_unit", rates), note: t("drivers_note"), context: data.names[region], draw });
  };
  return columns(...Object.entries(drivers).map(chart));
}

function gdpCharts(region, own, { years, fullScale }) {
  const estimate = (column, label = t("estimate")) => ({ label, colour: COLOUR.up, ...quarterly(data.gdp[column][region]) });
  const chart = (title, subtitle, series, options) => {
    const draw = (width) => timeChart(width, { series: series.filter(Boolean), span: lastYears(years), fullScale, ...options });
    return figure({ title, subtitle, context: data.names[region], draw });
  };
  const growth = (rate) =>
    chart(t(`growth_${rate}`), t(`unit_${rate}`), [
      { kind: "band", label: t("band"), colour: COLOUR.band, ...quarterly(data.gdp[`${rate}_low`][region]), upper: data.gdp[`${rate}_high`][region] },
      { label: data.nation.name, colour: COLOUR.ink, dash: "4 3", weight: 1.2, ...quarterly(data.nation[rate]) },
      estimate(rate),
    ], { rates: true });
  const judged = lookUp(own.judged, data.codes[region]);
  return columns(
    growth("qoq"),
    growth("yoy"),
    chart(t("level_title"), data.levelUnit, [
      { kind: "levels", label: t("official_level"), colour: COLOUR.series[1], ...yearly(own.official[region]) },
      estimate("volume"),
    ], { format: level }),
    chart(t("balancing"), t("balancing_unit", { points: number(own.moved[region], 2) }), [
      estimate("qoq", t("after")),
      // On top, so that it shows even where balancing changed next to nothing.
      { label: t("before"), colour: COLOUR.series[1], dash: "4 3", weight: 1.5, ...quarterly(own.unbalanced[region]) },
      judged && { label: t("judged"), colour: COLOUR.series[2], dash: "2 2", ...quarterly(judged) },
    ], { rates: true }),
  );
}

function indicatorCharts(region, own, { years }) {
  const all = [...own.trackers[region], ...own.indicators[region]];
  if (!all.length) return footnote(t("no_indicators"));
  const ends = all.map(({ start, step, values }) => start + step * values.length);
  const span = [lastYears(years)[0], Math.max(monthOf(data.latest + 1), ...ends)];
  const chart = (series) => {
    const label = series.code ? indicatorName(series.code) : t("tracker");
    const last = monthLabel(series.start + series.step * series.values.findLastIndex(known), series.step);
    const loading = known(series.loading) ? ` · ${t("loading", { value: number(series.loading, 2) })}` : "";
    const drawn = { ...series, label: t("index"), colour: series.code ? COLOUR.muted : COLOUR.up, weight: series.code ? 1.2 : 2 };
    const draw = (width) => timeChart(width, { series: [drawn], span, height: 120, keyed: false, format: (v) => number(v, 0) });
    const unit = lookUp(own.units, series.code);
    const subtitle = `${unit ? t("unit_of", { unit }) : t("unit")} · ${t("until", { period: last })}${loading}`;
    return figure({ title: label, subtitle, context: data.names[region], draw });
  };
  const heading = html("h3", {}, t(own.trackers[region].length ? "tracker_and_indicators" : "indicators"));
  const remark = sentences(t("adjusted"), all.some(({ loading }) => known(loading)) && t("loading_means"));
  return html("div", { class: "panel" }, heading, footnote(remark), html("div", { class: "multiples" }, all.map(chart)));
}

function quarterTable(region) {
  const of = (column) => (quarter) => data.gdp[column][region][quarter];
  return table({
    title: t("quarters"),
    columns: [
      { label: t("period"), text: true, class: "unbroken", cell: quarterLabel },
      { label: t("level"), cell: (quarter) => level(of("volume")(quarter)) },
      ...["qoq", "yoy"].flatMap((rate) => [
        { label: t(`${rate}_short`), cell: (quarter) => html("b", {}, number(of(rate)(quarter))) },
        { label: t("band"), class: "soft", cell: (quarter) => bandText(rate, region, quarter) },
      ]),
      { label: t("status"), text: true, class: "soft", cell: (quarter) => t(statusOf(region, quarter)) },
    ],
    rows: range(Math.max(0, data.latest + 1 - RECENT_QUARTERS), data.quarters).reverse(),
  });
}

function yearTable(region) {
  const { growth, official_growth, gap } = data.annual;
  const years = range(0, growth[region].length).filter((year) => known(growth[region][year])).reverse();
  const roundsApart = (year) =>
    known(official_growth[region][year]) && !known(gap[region][year]) && number(growth[region][year]) !== number(official_growth[region][year]);
  return table({
    title: t("years"),
    columns: [
      { label: t("year"), text: true, cell: (year) => String(data.firstYear + year) },
      { label: t("estimate"), cell: (year) => annualCell(region, year) },
      { label: t("official"), cell: (year) => number(official_growth[region][year]) },
    ],
    // Older years are listed only where they differ from the official rate.
    rows: years.filter((year, i) => i < RECENT_QUARTERS || known(gap[region][year])),
    note: sentences(gap[region].some(known) && t("gap_means"), years.slice(0, RECENT_QUARTERS).some(roundsApart) && t("rounds_apart")),
  });
}

function warnings(region) {
  const own = data.sections.checks.notes.filter((note) => note.region === data.codes[region] && note.kind !== "info");
  const item = (note) =>
    html("li", {}, html("b", {}, `${note.place.replace(data.names[region], () => t(note.kind))}: `), noteText(note));
  return html("ul", { class: "cautions" }, own.map(item));
}

function regionPage(region, own, state) {
  return html(
    "article",
    { class: "region-page" },
    html("h3", { class: "region-name" }, data.names[region], html("span", {}, quarterLabel(data.latest))),
    keyFigures(region),
    warnings(region),
    own.drivers && driverCharts(region, own.drivers),
    gdpCharts(region, own, state),
    html("div", { class: "columns uneven" }, quarterTable(region), yearTable(region)),
    indicatorCharts(region, own, state),
  );
}

section("region", (content, own) => {
  const state = remembered("region", { region: aRegion(largestRegion), years: someYears(10), fullScale: onOrOff() });
  const page = view(state, () => (state.every ? regions : [state.region]).map((region) => regionPage(region, own, state)));
  const printEvery = () => {
    page.change({ every: true });
    addEventListener("afterprint", () => page.change({ every: false }), { once: true });
    print();
  };
  const pickers = controls(
    dropdown(t("region"), regionOptions(), state.region, page.set("region")),
    spanChoice(state.years, page.set("years")),
    checkbox(t("full_scale"), state.fullScale, page.set("fullScale")),
    regions.length <= regionPageSize && html("button", { class: "aside", onclick: printEvery }, t("print_every")),
  );
  fill(content, pickers, page.element);
});
