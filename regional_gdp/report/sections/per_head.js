const t = wordsOf("per_head");

function charts(own, { place, years }) {
  const chart = (title, series, options) =>
    figure({ title: t(title, { name: own.names[place] }), draw: (width) => timeChart(width, { series, span: lastYears(years), ...options }) });
  const reference = { colour: COLOUR.ink, dash: "4 3", weight: 1.2 };
  const growth = [
    { label: t("gdp"), ...reference, ...quarterly(own.gdp[place]) },
    { label: t("tab"), colour: COLOUR.up, ...quarterly(own.yoy[place]) },
  ];
  const level = own.relative && [
    { label: data.nation.name, ...reference, ...quarterly(own.relative[place].map(() => 100)) },
    { label: own.names[place], colour: COLOUR.up, ...quarterly(own.relative[place]) },
  ];
  return columns(chart("growth", growth, { rates: true }), level && chart("level_of", level));
}

function latestTable(own, places, title) {
  const rate = (name, label = t(name)) => numberColumn(label, (place) => own.now[name][place]);
  const key = own.level?.values ?? own.now.yoy;
  return table({
    title: t(title, { quarter: quarterLabel(data.latest) }),
    columns: [
      { label: t(title === "regions" ? "region" : "subregion"), text: true, cell: (place) => own.names[place], sort: (place) => plain(own.names[place]) },
      title === "subregions" && { label: t("region"), text: true, class: "soft", cell: (place) => own.parents[place] },
      own.level && numberColumn(t("level", { quarter: quarterLabel(own.level.quarter) }), (place) => key[place], (value) => html("b", {}, number(value))),
      rate("qoq"),
      rate("yoy"),
      rate("gdp", t("gdp_yoy")),
      rate("people"),
    ].filter(Boolean),
    rows: places.toSorted((a, b) => key[b] - key[a]),
    size: title === "regions" ? regionPageSize : 15,
    note: title === "regions" && t("note"),
  });
}

section("per_head", (content, own) => {
  const places = range(0, own.codes.length);
  const first = Math.max(own.codes.indexOf(data.codes[largestRegion]), 0);
  const state = remembered("per_head", { place: oneOf(places, first, (place) => own.codes[place]), years: someYears(10) });
  const drawn = view(state, () => charts(own, state));
  const options = places.map((place) => [place, [own.parents[place], own.names[place]].filter(Boolean).join(": ")]);
  const tables = ["regions", "subregions"].map((title) => {
    const rows = places.filter((place) => Boolean(own.parents[place]) === (title === "subregions"));
    return rows.length > 0 && latestTable(own, rows, title);
  });
  const pickers = controls(dropdown(t("region"), options, state.place, drawn.set("place")), spanChoice(state.years, drawn.set("years")));
  fill(content, pickers, drawn.element, tables);
});
