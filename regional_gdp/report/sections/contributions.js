const t = wordsOf("contributions");
const points = (value) => number(value, 2);

function drawBars(width, { leading, latest }) {
  const others = regions.length - leading.length;
  const names = [...leading.map((region) => data.names[region]), ...(others ? [t("others", { count: others })] : [])];
  const left = Math.min(widest(names) + 48, 0.56 * width);
  const scale = axis(extent([0, ...latest.slice(0, leading.length)]), (width - left) / 60, 0.001);
  const x = linear(scale.domain, [left + 12, width - 14]);
  const decimals = scale.domain[1] - scale.domain[0] < 0.05 ? 3 : 2;
  const [top, step] = [18, names.length > 12 ? 19 : 26];
  const bars = names.map((name, i) => {
    const [y, value] = [top + (i + 0.5) * step, latest[i]];
    const colour = value < 0 ? COLOUR.down : COLOUR.up;
    return [
      text(0, y, shortened(name, left - 46)),
      text(left - 4, y, number(value, decimals), { ...RIGHT, ...BOLD }),
      // The rest together gets no bar: it would dwarf the others.
      i < leading.length && box(x(Math.min(value, 0)), y - 6, Math.abs(x(value) - x(0)), 12, colour),
    ];
  });
  const bottom = top + names.length * step;
  return canvas(width, bottom + 4, rowGrid(scale, x, top, bottom), bars);
}

function drawStack(width, { largest, paths, rest }, { rate, years }) {
  const bars = (label, colour, values) => ({ kind: "bars", label, colour, ...quarterly(values) });
  const others = regions.length - largest.length;
  const series = [
    ...largest.map((region, i) => bars(data.names[region], COLOUR.series[i], paths[i])),
    others > 0 && bars(t("others", { count: others }), COLOUR.rest, rest),
    { label: data.nation.name, colour: COLOUR.ink, ...quarterly(data.nation[rate]) },
  ];
  return timeChart(width, { series: series.filter(Boolean), span: lastYears(years), rates: true, height: 340, format: points });
}

function indicatorGrid(own) {
  const names = own.codes.map(indicatorName);
  const classes = growthClasses(own.points.flat(), 0.01);
  const draw = (rows) => (width) =>
    heatGrid(width, {
      rows,
      count: names.length,
      classes,
      decimals: 2,
      value: (region, column) => own.points[region][column],
      header: namedHeader(names),
      describe: (region, column) => [data.names[region], [names[column], points(own.points[region][column])]],
    });
  const subtitle = t("indicators_unit", { quarter: quarterLabel(data.latest) });
  return pagedByRegion((rows) => figure({ title: t("indicators"), subtitle, draw: draw(rows) })).element;
}

section("contributions", (content, own) => {
  const state = remembered("contributions", { rate: EITHER_RATE, years: someYears(3) });
  const charts = view(state, () => {
    const [parts, rate] = [own[state.rate], t(state.rate)];
    const total = percent(data.nation[state.rate][data.latest]);
    return columns(
      figure({
        title: t("latest", { quarter: quarterLabel(data.latest) }),
        subtitle: t("points_of", { rate, total }),
        draw: (width) => drawBars(width, parts),
      }),
      figure({ title: t("over_time"), subtitle: t("points", { rate }), draw: (width) => drawStack(width, parts, state) }),
    );
  });
  const pickers = controls(rateChoice(state.rate, charts.set("rate")), spanChoice(state.years, charts.set("years")));
  fill(content, pickers, charts.element, own.indicators && indicatorGrid(own.indicators));
});
