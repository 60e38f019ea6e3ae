const t = wordsOf("figures");
const RECENT_YEARS = 8;

/** No band is good enough to call anything certain. */
function chance(value) {
  if (!known(value)) return "";
  return value < 1 ? `< ${percent(1, 0)}` : value > 99 ? `> ${percent(99, 0)}` : percent(value, 0);
}

const ofRegions = (cell) => (region) => (region === NATION ? null : cell(region));
const strong = (value) => html("b", {}, number(value));
const share = (value) => known(value) && percent(100 * value, 0);

/** Both rates of a quarter, each with its band. `of(rate, region)` gives a region's. */
const rateColumns = (quarter, of) =>
  ["qoq", "yoy"].flatMap((rate) => [
    numberColumn(t(rate), (region) => (region === NATION ? data.nation[rate][quarter] : of(rate, region)), strong),
    { label: t("band"), class: "soft", cell: ofRegions((region) => bandText(rate, region, quarter)) },
  ]);

function latestTable(own) {
  const status = (region) => (region === NATION ? data.nation.flash && t("flash") : t(statusOf(region, data.latest)));
  return table({
    title: t("latest", { quarter: quarterLabel(data.latest) }),
    columns: [
      regionColumn,
      ...rateColumns(data.latest, latestOf),
      ...["contracting", "above_nation"].map((name) => numberColumn(t(name), ofRegions((r) => own[name][r]), chance)),
      numberColumn(t("coverage"), ofRegions((region) => latestOf("coverage", region)), share),
      { label: t("status"), text: true, class: "soft", cell: status },
    ],
    rows: ranked("qoq"),
    pinned: [NATION],
    text: regionText,
    note: sentences(t("coverage_means"), regions.some(isThin) && t("thin_means"), t("status_means")),
  });
}

function inProgressTable(ahead) {
  const of = (column, region) => ahead[column][region];
  return table({
    title: t("in_progress", { quarter: quarterLabel(ahead.quarter) }),
    columns: [unmarkedRegionColumn, ...rateColumns(ahead.quarter, of), numberColumn(t("observed"), ofRegions((region) => of("coverage", region)), share)],
    rows: regions,
    pinned: [NATION],
    text: regionText,
    note: t("in_progress_means"),
  });
}

function annualTable() {
  const { growth, growth_low, growth_high, official_growth, carry_over, gap } = data.annual;
  const years = range(0, growth[0].length).filter((year) => known(growth[0][year])).slice(-RECENT_YEARS);
  const [last, open] = [years.at(-1), Math.floor((data.latest + 1) / 4)];
  const yearColumn = (year) => ({
    label: `${data.firstYear + year}${year >= open ? ` (${t("forecast").toLowerCase()})` : ""}`,
    cell: (region) => (region === NATION ? number(data.nation.annual[year]) : annualCell(region, year)),
    sort: (region) => growth[region][year],
  });
  const band = ofRegions((region) => interval(growth_low[region][last], growth_high[region][last]));
  const estimated = official_growth.some((own) => !known(own[last]));
  const marked = gap.some((own) => years.some((year) => known(own[year])));
  return table({
    title: t("years"),
    columns: [
      unmarkedRegionColumn,
      ...years.map(yearColumn),
      estimated && { label: `${t("band")}, ${data.firstYear + last}`, class: "soft", cell: band },
      numberColumn(`${t("carry_over")}, ${data.firstYear + open}`, (r) => (r === NATION ? data.nation.carryOver : carry_over[r][open]), (v) => known(v) && number(v)),
    ].filter(Boolean),
    rows: regions,
    pinned: [NATION],
    text: regionText,
    note: sentences(estimated && t("italics_mean"), marked && t("gap_means"), t("carry_over_means")),
  });
}

function groupTable(groups) {
  return table({
    title: t("groups", { quarter: quarterLabel(data.latest) }),
    columns: [
      { label: t("group"), text: true, cell: (row) => groups.names[row] },
      { label: t("grouping"), text: true, class: "soft", cell: (row) => groups.groupings[row] },
      ...["qoq", "yoy"].map((rate) => numberColumn(t(rate), (row) => groups[rate][row])),
    ],
    rows: range(0, groups.names.length),
    size: 25,
  });
}

section("figures", (content, own) => {
  fill(content, latestTable(own), own.ahead.map(inProgressTable), own.groups && columns(groupTable(own.groups)), annualTable());
});
