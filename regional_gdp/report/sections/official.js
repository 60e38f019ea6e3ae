const t = wordsOf("official");
const PARTS = ["annual_accounts", "nation", "rest"];
const points = (value) => number(value, 2);

const sourceOf = (own, place) => (own.sources[place] === "official" ? t("unnamed") : own.sources[place]);
const quartersOf = (own, rate, place) => range(0, data.quarters).filter((quarter) => known(own[rate].official[place][quarter]));

/** An institute may give only one of the two rates. */
const rateOf = (own, wanted, place) => (quartersOf(own, wanted, place).length ? wanted : { qoq: "yoy", yoy: "qoq" }[wanted]);

function charts(own, state) {
  const { place, years } = state;
  const rate = rateOf(own, state.rate, place);
  const [figures, region, source] = [own[rate], own.regions[place], sourceOf(own, place)];
  const fields = { name: data.names[region], source, rate: t(rate) };
  const [from, to] = lastYears(years);
  const span = [Math.max(from, Math.min(monthOf(quartersOf(own, rate, place)[0] - 4), to - 36)), to];
  const draw = (series, options) => (width) => timeChart(width, { series, span, rates: true, ...options });
  const overlay = [
    { label: t("published"), colour: COLOUR.up, ...quarterly(data.gdp[rate][region]) },
    { label: source, colour: COLOUR.ink, dash: "4 3", weight: 1.4, ...quarterly(figures.official[place]) },
  ];
  const gap = PARTS.map((part, i) => ({ kind: "bars", label: t(`part_${part}`), colour: COLOUR.series[i], ...quarterly(figures[part][place]) }));
  return columns(
    figure({ title: t("overlay", fields), subtitle: t(`is_${own.uses[place]}`, fields), draw: draw(overlay) }),
    figure({ title: t("gap", fields), subtitle: t("gap_unit", fields), draw: draw(gap, { format: points, fullScale: true }) }),
  );
}

function summary(own, wanted) {
  const rows = own.regions.map((region, place) => {
    const rate = rateOf(own, wanted, place);
    const [figures, quarters] = [own[rate], quartersOf(own, rate, place)];
    const size = (of) => quarters.reduce((sum, quarter) => sum + Math.abs(of(quarter)), 0) / quarters.length;
    const parts = Object.fromEntries(PARTS.map((part) => [part, size((quarter) => figures[part][place][quarter])]));
    const gap = size((quarter) => figures.published[place][quarter] - figures.official[place][quarter]);
    return { name: data.names[region], source: sourceOf(own, place), use: t(own.uses[place]), rate: t(rate), last: quarterLabel(quarters.at(-1)), gap, ...parts };
  });
  const words = (key, label) => ({ label: t(label), text: true, cell: (row) => row[key], sort: (row) => plain(row[key]) });
  return table({
    title: t("summary"),
    columns: [
      words("name", "region"),
      words("source", "source"),
      words("use", "use"),
      words("rate", "which_rate"),
      words("last", "last"),
      numberColumn(t("whole_gap"), (row) => row.gap, points),
      ...PARTS.map((part) => numberColumn(t(`part_${part}`), (row) => row[part], points)),
    ],
    rows,
    note: t("note"),
  });
}

section("official", (content, own) => {
  const places = range(0, own.regions.length);
  const state = remembered("official", { place: oneOf(places, 0, (place) => data.codes[own.regions[place]]), rate: EITHER_RATE, years: someYears(10) });
  const drawn = view(state, () => [charts(own, state), summary(own, state.rate)]);
  const options = places.map((place) => [place, data.names[own.regions[place]]]);
  const pickers = controls(dropdown(t("region"), options, state.place, drawn.set("place")), rateChoice(state.rate, drawn.set("rate")), spanChoice(state.years, drawn.set("years")));
  fill(content, pickers, drawn.element);
});
