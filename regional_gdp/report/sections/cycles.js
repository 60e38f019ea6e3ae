const t = wordsOf("cycles");
const LAGS = range(-4, 5);
const ratio = (value) => number(value, 2);
const lagLabel = (lag) => signed(lag, Number.isInteger(lag) ? 0 : 1);

function shadesOf(own, sample) {
  const end = data.latest + 1;
  return [
    { label: t("provisional"), colour: COLOUR.shade, spans: [[Math.max(0, end - own.provisional), end]] },
    { label: t("left_out"), colour: COLOUR.rule, spans: sample === "all" ? [] : shockSpans() },
  ];
}

function componentChart(own, { sample, region }) {
  const { components } = own.samples[sample];
  const ends = components[0].map((value, quarter) => (known(value) ? extent(regions.map((r) => components[r][quarter])) : [null, null]));
  const series = [
    { kind: "band", label: t("every_region"), colour: COLOUR.band, ...quarterly(ends.map(([low]) => low)), upper: ends.map(([, high]) => high) },
    { label: data.nation.name, colour: COLOUR.ink, dash: "4 3", weight: 1.2, ...quarterly(components.at(NATION)) },
    { label: data.names[region], colour: COLOUR.up, ...quarterly(components[region]) },
  ];
  const [shortest, longest] = own.years.map((years) => number(years, Number.isInteger(years) ? 0 : 1));
  const options = { series, span: observedSpan, rates: true, fullScale: true, shades: shadesOf(own, sample) };
  return figure({
    title: t("components"),
    subtitle: `${t("components_unit", { shortest, longest })} · ${sampleLabel(sample)}`,
    note: t("ends_mean", { count: own.provisional }),
    draw: (width) => timeChart(width, { ...options, height: width < 600 ? 260 : 320 }),
  });
}

function featureTable(own, sample) {
  const { features, timing } = own.samples[sample];
  const verdict = (label, rows) => ({
    label,
    text: true,
    cell: (region) => region !== NATION && t(rows[region].verdict),
    sort: (region) => t(rows[region].verdict),
  });
  const ofRegion = (label, rows, key, format) => ({
    label,
    cell: (region) => region !== NATION && format(rows[region][key], rows[region]),
    sort: (region) => rows[region][key],
  });
  const correlations = Object.entries(own.samples).map(([name, { features }]) => ofRegion(t(`correlation_${name}`), features, "correlation", ratio));
  return table({
    title: `${t("features")} · ${sampleLabel(sample)}`,
    columns: [
      unmarkedRegionColumn,
      numberColumn(t("amplitude"), (region) => features.at(region).amplitude, ratio),
      numberColumn(t("relative"), (region) => features.at(region).relative_amplitude, ratio),
      ...correlations,
      verdict(t("by_correlation"), features),
      ofRegion(t("matched"), timing, "matched", (matched, row) => `${matched} / ${matched + row.missed}`),
      ofRegion(t("median_lag"), timing, "median_lag", lagLabel),
      verdict(t("by_turns"), timing),
      ofRegion(t("in_phase"), timing, "concordance", (share) => percent(100 * share, 0)),
    ],
    rows: regions,
    pinned: [NATION],
    text: regionText,
    note: t("features_mean"),
  });
}

function correlationGrid({ correlations, features }, sample, rows) {
  const draw = (width) =>
    heatGrid(width, {
      rows: [NATION, ...rows],
      count: LAGS.length,
      classes: CORRELATION_CLASSES,
      decimals: 2,
      value: (region, column) => correlations.at(region)[column],
      bold: (region, column) => features.at(region).best_lag === LAGS[column],
      header: (x) => ({ height: 18, marks: LAGS.map((lag, i) => text(x(i + 0.5), 7, lagLabel(lag), { ...CENTRED, ...MUTED, "font-size": 11 })) }),
      describe: (region, column) => [gridName(region), [t("lag"), lagLabel(LAGS[column])], [t("correlation"), ratio(correlations.at(region)[column])]],
    });
  return figure({ title: t("correlations"), subtitle: `${t("correlations_unit")} · ${sampleLabel(sample)}`, note: t("lags_mean"), draw });
}

function turnChart(own, sample, turns, rows) {
  const describe = (region, row) => () => [
    gridName(region),
    [phaseWords(row.turn), provisionalMark(periodLabel(row.period), row)],
    region !== NATION && known(row.lag) && [t("lag"), lagLabel(row.lag)],
  ];
  const marks = (region, x, y) =>
    turns.get(region).map((row) => svg("g", hover(describe(region, row)), turnMark(row, x(quarterOf(row.period)), y)));
  const [, leftOut] = shadesOf(own, sample);
  const draw = (width) => phaseChart(width, { rows, dating: own.samples[sample].dating, marks, shades: [leftOut] });
  return figure({ title: t("turns"), subtitle: sampleLabel(sample), draw });
}

function concordanceGrid(matrices, sample) {
  const state = remembered("cycles", { basis: oneOf(["cycle", "level"]) });
  const share = (value) => percent(value, 0);
  const chart = view(state, () => {
    const { concordance, expected } = matrices[state.basis];
    const draw = (width) =>
      heatGrid(width, {
        rows: regions,
        count: regions.length,
        classes: { ...colourClasses([50, 60, 70, 80, 90], 0), label: share },
        decimals: 0,
        value: (region, other) => concordance[region][other],
        header: namedHeader(data.names),
        describe: (region, other) => [
          `${data.names[region]} · ${data.names[other]}`,
          [t("same_phase"), share(concordance[region][other])],
          [t("by_chance"), share(expected[region][other])],
        ],
      });
    const chance = expected.flat().filter(known);
    const note = t("chance_means", { share: share(sum(chance) / chance.length) });
    return figure({ title: t("concordance"), subtitle: `${t(`concordance_${state.basis}`)} · ${sampleLabel(sample)}`, note, draw });
  });
  const bases = choice(t("measure"), ["cycle", "level"].map((key) => [key, t(`basis_${key}`)]), state.basis, chart.set("basis"));
  return html("div", { class: "panel" }, controls(bases), chart.element);
}

section("cycles", (content, own) => {
  const state = remembered("cycles", { sample: aSample(own.samples), region: aRegion(largestRegion) });
  const chart = view(state, () => componentChart(own, state));
  const details = view(state, () => {
    const { sample } = state;
    const found = own.samples[sample];
    const turns = groupedByRegion(found.turns);
    const shades = [nationShade(t("national_downswing"), found.diffusion), shadesOf(own, sample)[1]];
    const draw = (width) => diffusionChart(width, found.diffusion, shades);
    return [
      featureTable(own, sample),
      pagedByRegion((rows) => correlationGrid(found, sample, rows)).element,
      pagedByRegion((rows) => turnChart(own, sample, turns, rows)).element,
      columns(figure({ title: t("diffusion"), subtitle: `% · ${sampleLabel(sample)}`, draw }), datingTable(found.dating)),
      found.concordance.cycle ? concordanceGrid(found.concordance, sample) : regions.length > 1 && footnote(t("no_matrix")),
    ];
  });
  const chooseSample = (sample) => [chart, details].forEach((part) => part.change({ sample }));
  const picker = dropdown(t("region"), regionOptions(), state.region, chart.set("region"));
  fill(content, controls(sampleChoice(own.samples, state.sample, chooseSample), picker), chart.element, details.element);
});
