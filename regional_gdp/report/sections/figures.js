const t = wordsOf("figures");
const RECENT_YEARS = 8;

/** No band is good enough to call anything certain. */
function chance(value) {
  if (!known(value)) return "";
  return value < 1 ? `< ${percent(1, 0)}` : value > 99 ? `> ${percent(99, 0)}` : percent(value, 0);
}

const ofRegions = (cell) => (region) => (region === NATION ? null : cell(region));
const strong = (value) => html("b", {}, number(value));

function latestTable(own) {
  const rates = ["qoq", "yoy"].flatMap((rate) => [
    numberColumn(t(rate), (r) => (r === NATION ? data.nation[rate][data.latest] : latestOf(rate, r)), strong),
    { label: t("band"), class: "soft", cell: ofRegions((region) => bandText(rate, region)) },
  ]);
  const share = (value) => known(value) && percent(100 * value, 0);
  return table({
    title: t("latest", { quarter: quarterLabel(data.latest) }),
    columns: [
      regionColumn,
      ...rates,
      ...["contracting", "above_nation"].map((name) => numberColumn(t(name), ofRegions((r) => own[name][r]), chance)),
      numberColumn(t("coverage"), ofRegions((region) => latestOf("coverage", region)), share),
      { label: t("status"), text: true, class: "soft", cell: ofRegions((r) => t(statusOf(r, data.latest))) },
    ],
    rows: ranked("qoq"),
    pinned: [NATION],
    text: regionText,
    note: sentences(t("coverage_means"), regions.some(isThin) && t("thin_means"), t("status_means")),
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
  fill(content, latestTable(own), own.groups && columns(groupTable(own.groups)), annualTable());
});
