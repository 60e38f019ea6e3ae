const t = wordsOf("compare");
// Dashes tell the lines apart where colours cannot, as on a grey print.
const DASHES = [null, null, "7 3", "2 2", "9 3 2 3", "4 4"];
const DEFAULT_QUARTERS = 40;

const columnOf = (column, region) => (region === NATION ? data.nation[column] : data.gdp[column][region]);
const rebased = (region, base) => columnOf("volume", region).map((value, _, all) => (known(value) ? (100 * value) / all[base] : null));

/** A region or null for each colour, so that a line keeps its own when others go. */
function slots(initial) {
  const slot = oneOf([null, ...regions], null, (region) => (known(region) ? encodeURIComponent(data.codes[region]) : ""));
  const padded = (chosen) => COLOUR.series.map((_, i) => chosen[i] ?? null);
  const read = (text) => {
    const chosen = text.split(",").map(slot.read);
    return chosen.includes(undefined) ? undefined : padded(chosen);
  };
  return { initial: padded(initial), read, spell: (chosen) => chosen.map(slot.spell).join(",").replace(/,+$/, "") };
}

function chart({ regions: chosen, measure, base, from, to, fullScale }) {
  const rates = measure !== "level";
  const lineOf = (region, style) => ({ label: gridName(region), ...style, ...quarterly(rates ? columnOf(measure, region) : rebased(region, base)) });
  const lines = chosen.map((region, slot) => known(region) && lineOf(region, { colour: COLOUR.series[slot], dash: DASHES[slot] }));
  const series = [lineOf(NATION, { colour: COLOUR.ink, weight: 1.2 }), ...lines.filter(Boolean)];
  const options = { series, span: [monthOf(from), monthOf(to + 1)], rates, fullScale };
  const unit = rates ? `${t(measure)}, %` : `${quarterLabel(base)} = 100`;
  return figure({
    title: t(rates ? "growth" : "volume"),
    subtitle: `${unit} · ${say("range", { low: quarterLabel(from), high: quarterLabel(to) })}`,
    draw: (width) => timeChart(width, { ...options, height: width < 600 ? 260 : 340 }),
  });
}

/** Growth from the base to the end of the span, with each region's place among them all. */
function sinceBase({ regions: chosen, base, to }) {
  if (to <= base) return null;
  const change = (region) => (100 * columnOf("volume", region)[to]) / columnOf("volume", region)[base] - 100;
  const order = regions.toSorted((a, b) => change(b) - change(a));
  const shown = new Set([order[0], order.at(-1), ...chosen]);
  return table({
    title: t("since", { base: quarterLabel(base), to: quarterLabel(to) }),
    columns: [
      { ...unmarkedRegionColumn, sort: null },
      { label: t("change"), cell: (region) => signed(change(region)) },
      { label: t("place"), class: "soft", cell: (region) => region !== NATION && t("place_of", { place: number(order.indexOf(region) + 1, 0), count: regions.length }) },
    ],
    rows: order.filter((region) => shown.has(region)),
    pinned: [NATION],
    note: sentences(t("ends_shown"), to > data.latest && t("is_forecast", { quarter: quarterLabel(to) })),
  });
}

section("compare", (content) => {
  const order = ranked("yoy").filter((region) => !isThin(region) || regions.every(isThin));
  const first = Math.max(0, data.latest + 1 - DEFAULT_QUARTERS);
  const state = remembered("compare", {
    regions: slots([...new Set([order[0], order.at(-1)])]),
    measure: oneOf(["level", "qoq", "yoy"]),
    base: aQuarter(first),
    from: aQuarter(first),
    to: aQuarter(data.quarters - 1),
    fullScale: onOrOff(),
  });
  const charts = view(state, () => {
    const [from, to] = extent([state.from, state.to]);
    return [chart({ ...state, from, to }), columns(sinceBase({ ...state, to }))];
  });

  // Arrow keys change a closed list's value at each step, so a region is added only when confirmed.
  const adder = dropdown(t("add"), [[null, t("add")], ...regionOptions()], null, () => {});
  const add = () => {
    const region = adder.selectedIndex - 1;
    adder.selectedIndex = 0;
    if (region >= 0 && !state.regions.includes(region)) choose(state.regions.indexOf(null), region);
  };
  const [confirm, chips] = [html("button", { class: "action", onclick: add }, t("confirm")), html("span", { class: "chips" })];
  adder.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !adder.selectedIndex) return;
    event.preventDefault();
    add();
  });

  function choose(slot, region) {
    charts.change({ regions: state.regions.with(slot, region) });
    showChips();
    (adder.disabled ? chips.lastChild : adder).focus();
  }

  function showChips() {
    const chip = (region, slot) => {
      const attributes = { "aria-label": t("remove", { name: data.names[region] }), onclick: () => choose(slot, null) };
      return html("button", { ...attributes, style: `--colour: ${COLOUR.series[slot]}` }, data.names[region]);
    };
    fill(chips, state.regions.map((region, slot) => known(region) && chip(region, slot)));
    adder.disabled = confirm.disabled = !state.regions.includes(null);
  }

  showChips();
  const quarters = range(0, data.quarters).reverse().map((quarter) => [quarter, quarterLabel(quarter)]);
  const picker = (key) => html("label", {}, t(key), dropdown(t(key), quarters, state[key], charts.set(key)));
  fill(
    content,
    controls(html("span", { class: "adder" }, adder, confirm), chips),
    controls(
      choice(t("measure"), worded(["level", "qoq", "yoy"]), state.measure, charts.set("measure")),
      ["base", "from", "to"].map(picker),
      checkbox(t("full_scale"), state.fullScale, charts.set("fullScale")),
    ),
    charts.element,
  );
});
