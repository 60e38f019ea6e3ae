const t = wordsOf("subregions");

function growthChart(own, place, rate, years) {
  const [of, parent] = [(column) => own.rates[column][place], own.parents[place]];
  const series = [
    { kind: "band", label: t("band"), colour: COLOUR.band, ...quarterly(of(`${rate}_low`)), upper: of(`${rate}_high`) },
    { label: data.names[parent], colour: COLOUR.ink, dash: "4 3", weight: 1.2, ...quarterly(data.gdp[rate][parent]) },
    { label: own.names[place], colour: COLOUR.up, ...quarterly(of(rate)) },
  ];
  const draw = (width) => timeChart(width, { series, span: lastYears(years), rates: true });
  return figure({ title: t(`growth_${rate}`, { name: own.names[place] }), draw });
}

function latestTable(own, places) {
  const latest = (column) => (place) => own.rates[column][place][data.latest];
  return table({
    title: t("latest", { quarter: quarterLabel(data.latest) }),
    columns: [
      { label: t("subregion"), text: true, cell: (place) => own.names[place], sort: (place) => plain(own.names[place]) },
      { label: t("region"), text: true, class: "soft", cell: (place) => data.names[own.parents[place]], sort: (place) => place },
      ...["qoq", "yoy"].flatMap((rate) => [
        numberColumn(t(rate), latest(rate), (value) => html("b", {}, number(value))),
        { label: t("band"), class: "soft", cell: (place) => interval(latest(`${rate}_low`)(place), latest(`${rate}_high`)(place)) },
      ]),
      numberColumn(t("share"), (place) => own.shares[place], (value) => percent(value)),
      numberColumn(t("last_year"), (place) => own.lastYears[place], String),
    ],
    rows: places,
    size: 25,
    text: (place) => `${own.names[place]} ${own.codes[place]} ${data.names[own.parents[place]]}`,
    note: t("note"),
  });
}

section("subregions", (content, own) => {
  const places = range(0, own.codes.length);
  // An only subregion would show its parent twice, so the largest that has siblings comes first.
  const size = (place) => (own.shares[place] < 99.99 ? own.shares[place] * data.shares[own.parents[place]] : 0);
  const largest = places.reduce((a, b) => (size(b) > size(a) ? b : a));
  const state = remembered("subregions", { place: oneOf(places, largest, (place) => own.codes[place]), years: someYears(10) });
  const charts = view(state, () => columns(["qoq", "yoy"].map((rate) => growthChart(own, state.place, rate, state.years))));
  const options = places.map((place) => [place, `${data.names[own.parents[place]]}: ${own.names[place]}`]);
  const pickers = controls(dropdown(t("subregion"), options, state.place, charts.set("place")), spanChoice(state.years, charts.set("years")));
  fill(content, pickers, charts.element, latestTable(own, places));
});
