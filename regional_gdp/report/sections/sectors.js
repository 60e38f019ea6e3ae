const t = wordsOf("sectors");
const points = (value) => number(value, 2);
const MOST_DRAWN = 5;

function sectorGrid(own, rate) {
  const value = (region, sector) => (region === NATION ? own.nation[rate] : own.rates[rate][region])[sector];
  const classes = growthClasses(own.rates[rate].flat().filter(known));
  const draw = (rows) => (width) =>
    heatGrid(width, {
      rows: [NATION, ...rows],
      count: own.names.length,
      classes,
      value,
      header: namedHeader(own.names),
      bold: (region, sector) => region === own.leaders[rate].fastest[sector],
      describe: (region, sector) => [
        gridName(region),
        [own.names[sector], percent(value(region, sector))],
        region !== NATION && [t("share"), percent(own.shares[region][sector])],
      ],
    });
  const words = {
    title: t("grid", { quarter: quarterLabel(data.latest) }),
    subtitle: `${t(rate)}, %`,
    note: sentences(t("grid_note", { year: own.lastYear }), own.projected && t("projected")),
  };
  return pagedByRegion((rows) => figure({ ...words, draw: draw(rows) })).element;
}

const sectorColumn = (own) => ({ label: t("sector"), text: true, cell: (sector) => own.names[sector], sort: (sector) => sector });

function leaderTable(own, rate) {
  const holder = (role, figures) => ({
    label: t(role, { year: own.lastYear }),
    text: true,
    cell: (sector) => {
      const region = own.leaders[rate][role][sector];
      return known(region) ? [regionLink(region, data.names[region]), ` ${percent(figures[region][sector])}`] : t("alike");
    },
  });
  return table({
    title: t("leaders", { quarter: quarterLabel(data.latest) }),
    columns: [
      sectorColumn(own),
      numberColumn(data.nation.name, (sector) => own.nation[rate][sector], (value) => html("b", {}, percent(value))),
      holder("fastest", own.rates[rate]),
      holder("slowest", own.rates[rate]),
      holder("annual", own.annual),
      holder("largest", own.shares),
    ],
    rows: range(0, own.names.length),
    size: 25,
    note: t("leaders_note"),
  });
}

function contributionChart(own, region) {
  const paths = own.points[region];
  const size = (sector) => sum(paths[sector].map((value) => Math.abs(value ?? 0)));
  const drawn = range(0, paths.length).toSorted((a, b) => size(b) - size(a)).slice(0, MOST_DRAWN).toSorted((a, b) => a - b);
  const gdp = data.gdp.qoq[region].slice(own.first);
  const rest = gdp.map((rate, i) => (known(rate) ? rate - sum(drawn.map((sector) => paths[sector][i])) : null));
  const recent = (values) => ({ start: monthOf(own.first), step: 3, values });
  const series = [
    ...drawn.map((sector, i) => ({ kind: "bars", label: shortened(own.names[sector], 230), colour: COLOUR.series[i], ...recent(paths[sector]) })),
    { kind: "bars", label: t(drawn.length < paths.length ? "rest" : "other"), colour: COLOUR.rest, ...recent(rest) },
    { label: t("gdp"), colour: COLOUR.ink, ...recent(gdp) },
  ];
  const span = [monthOf(own.first), monthOf(data.quarters)];
  return figure({
    title: t("contributions", { name: data.names[region] }),
    subtitle: t("points"),
    draw: (width) => timeChart(width, { series, span, rates: true, fullScale: true, height: 320, format: points }),
  });
}

function regionTable(own, region) {
  return table({
    title: t("of_region", { name: data.names[region], quarter: quarterLabel(data.latest) }),
    columns: [
      sectorColumn(own),
      numberColumn(t("share"), (sector) => own.shares[region][sector], percent),
      ...["qoq", "yoy"].map((rate) => numberColumn(t(rate), (sector) => own.rates[rate][region][sector], percent)),
      numberColumn(t("adds"), (sector) => own.points[region][sector][data.latest - own.first], points),
    ],
    rows: range(0, own.names.length),
    size: 25,
  });
}

section("sectors", (content, own) => {
  const state = remembered("sectors", { rate: EITHER_RATE, region: aRegion(largestRegion) });
  const all = view(state, () => [sectorGrid(own, state.rate), leaderTable(own, state.rate)]);
  const one = view(state, () => columns(contributionChart(own, state.region), regionTable(own, state.region)));
  const picker = dropdown(t("region"), regionOptions(), state.region, one.set("region"));
  fill(content, controls(rateChoice(state.rate, all.set("rate"))), all.element, controls(picker), one.element);
});
