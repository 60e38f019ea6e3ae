const t = wordsOf("overview");
const [ROWS_PER_COLUMN, MOST_RANKED] = [26, 60];

function describeRegion(region) {
  const rates = ["qoq", "yoy"].flatMap((rate) => [
    [t(rate), percent(latestOf(rate, region))],
    [t("band"), bandText(rate, region)],
  ]);
  return [data.names[region], ...rates, [t("coverage"), percent(100 * latestOf("coverage", region), 0)]];
}

function mapClasses(rates) {
  const [low, high] = quantiles(rates, [0.05, 0.95]);
  const step = roundStep(Math.max((high - low) / 3.5, 0.2));
  const first = Math.ceil(low / step);
  const breaks = range(first, Math.max(Math.floor(high / step), first) + 1).map((i) => i * step);
  const [least, most] = extent(rates);
  if (least < 0 && most >= 0 && !breaks.includes(0)) breaks[first > 0 ? "unshift" : "push"](0);
  return colourClasses(breaks, decimalsOf(step));
}

function drawMap(width, rate) {
  const classes = mapClasses(regions.map((region) => asShown(latestOf(rate, region))));
  return regionMap(width, {
    colour: (region) => classes.colour(asShown(latestOf(rate, region))),
    label: (region) => number(latestOf(rate, region)) + (isThin(region) ? "†" : ""),
    describe: describeRegion,
    key: (y) => ({ marks: colourKey(classes, 0, y, width), height: 28 }),
  });
}

/** Of too many regions, the two ends and the one that the reader looks for. The rest are counted. */
function abridged(order, room, found) {
  const kept = order.length > room ? Math.floor(Math.min(room, 42) / 2) - 1 : Infinity;
  const skips = order.map((region, i) => i >= kept && i < order.length - kept && region !== found);
  return runsOf(skips).reduceRight((rows, [first, end]) => rows.toSpliced(first, end - first, { remark: t("skipped", { count: end - first }) }), order);
}

/** The regions in order, with the nation among them, and then those that are not ranked. */
function rankingRows(rate, found) {
  const [sure, thin] = [false, true].map((own) => ranked(rate).filter((region) => isThin(region) === own));
  const rows = abridged(sure, MOST_RANKED, found);
  const below = rows.findIndex((row) => !row.remark && latestOf(rate, row) < data.nation[rate][data.latest]);
  rows.splice(below < 0 ? rows.length : below, 0, NATION);
  return thin.length ? [...rows, { remark: t("unranked") }, ...abridged(thin, Math.max(MOST_RANKED - sure.length, 10), found)] : rows;
}

function drawRanking(width, { rate, found }) {
  const count = width > 660 && regions.length >= ROWS_PER_COLUMN ? 2 : 1;
  const rows = rankingRows(rate, found);
  const perColumn = Math.ceil(rows.length / count);
  const shown = rows.filter((row) => row >= 0);
  const nation = data.nation[rate][data.latest];
  const ends = shown.flatMap((region) => ["_low", "", "_high"].map((end) => latestOf(rate + end, region)));
  const columnWidth = (width - 36 * (count - 1)) / count;
  const left = Math.min(widest([data.nation.name, ...shown.map(markedName)]) + 48, 0.56 * columnWidth);
  const scale = axis(extent([0, nation, ...ends]), (columnWidth - left) / 48, 0.1);
  const x = linear(scale.domain, [left + 10, columnWidth - 10]);
  const dot = (cx, cy) => svg("circle", { cx, cy, r: 4, fill: COLOUR.up });
  const key = legend([
    { label: t("estimate"), mark: (cx, cy) => dot(cx + 4, cy) },
    { label: t("band"), colour: COLOUR.band, area: true },
    { label: data.nation.name, colour: COLOUR.ink, dash: "4 3" },
  ], width);
  const [top, step] = [key.height + 18, perColumn > 21 ? 18 : perColumn > 12 ? 20 : 26];
  const bottom = top + perColumn * step;

  function drawRow(row, y) {
    if (row.remark) return text(0, y, row.remark, { ...MUTED, "font-style": "italic" });
    const value = row === NATION ? nation : latestOf(rate, row);
    const name = shortened(row === NATION ? data.nation.name : markedName(row), left - 42);
    const labels = [text(0, y, name), text(left - 6, y, number(value), { ...RIGHT, ...BOLD })];
    if (row === NATION) return svg("g", BOLD, labels, svg("path", { d: `M${x(value)} ${y - 5}l5 5l-5 5l-5 -5z` }));
    const [low, high] = ["low", "high"].map((end) => x(latestOf(`${rate}_${end}`, row) ?? value));
    const target = box(0, y - step / 2, columnWidth, step, COLOUR.up, { class: "row", "fill-opacity": 0 });
    return regionAnchor(row, describeRegion, target, labels, box(low, y - 3.5, high - low, 7, COLOUR.band, { rx: 3.5 }), dot(x(value), y));
  }

  const drawColumn = (column) => {
    const own = rows.slice(column * perColumn, (column + 1) * perColumn);
    return svg(
      "g",
      { transform: `translate(${column * (columnWidth + 36)})` },
      own.includes(NATION) && box(0, top + own.indexOf(NATION) * step, columnWidth, step, COLOUR.shade),
      own.includes(found) && box(0, top + own.indexOf(found) * step, columnWidth, step, COLOUR.falls[0], { class: "found" }),
      rowGrid(scale, x, top, bottom),
      own.map((row, i) => drawRow(row, top + (i + 0.5) * step)),
      line(x(nation), top, x(nation), bottom, COLOUR.ink, { "stroke-dasharray": "4 3", "pointer-events": "none" }),
    );
  };
  return canvas(width, bottom + 4, key.marks, range(0, count).map(drawColumn));
}

function foundText({ rate, found }) {
  const figures = `${percent(latestOf(rate, found))} (${bandText(rate, found)})`;
  return [regionLink(found), `: ${figures} · ${rankText(rate, found)}`];
}

section("overview", (content, { caveats }) => {
  const state = remembered("overview", { rate: EITHER_RATE, found: aRegion(null) });
  const answer = html("span", { "aria-live": "polite" });
  const charts = view(state, () => {
    fill(answer, known(state.found) && foundText(state));
    const subtitle = `${t(state.rate)}, %, ${quarterLabel(data.latest)}`;
    const ranking = figure({ title: t("ranking"), subtitle, note: t("order_means"), draw: (width) => drawRanking(width, state) });
    if (!data.map) return ranking;
    const draw = (width) => drawMap(width, state.rate);
    return columns(figure({ title: t("map"), subtitle, note: mapNote(), draw }), ranking);
  });
  const finder = regions.length >= ROWS_PER_COLUMN && dropdown(t("find"), [[null, t("find")], ...regionOptions()], state.found, charts.set("found"));
  fill(content, controls(rateChoice(state.rate, charts.set("rate"))), finder && controls(finder, answer), charts.element, caveats.map((caveat) => footnote(caveat)));
});
