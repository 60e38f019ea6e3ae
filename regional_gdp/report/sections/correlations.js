const t = wordsOf("correlations");

section("correlations", (content, own) => {
  const state = remembered("correlations", { measure: oneOf(["yoy", "qoq", "level"]), calm: own.calm ? onOrOff(true) : oneOf([false]) });
  const names = own.codes.map((code) => (code ? indicatorName(code) : t("tracker")));
  const pages = pagedByRegion((rows) => {
    const values = own[state.calm ? "calm" : "all"][state.measure];
    const draw = (width) =>
      heatGrid(width, {
        rows,
        count: names.length,
        classes: CORRELATION_CLASSES,
        decimals: 2,
        value: (region, column) => values[region][column],
        header: namedHeader(names),
        describe: (region, column) => [data.names[region], [names[column], number(values[region][column], 2)]],
      });
    const leftOut = state.calm ? ` ${t("left_out", { quarters: own.shocks.map(quarterLabel).join(", ") })}` : "";
    return figure({ title: t("chart"), subtitle: t(`of_${state.measure}`), note: t("note") + leftOut, draw });
  });
  const set = (key) => (value) => {
    state[key] = value;
    pages.refresh();
  };
  const measures = choice(t("measure"), worded(["qoq", "yoy", "level"]), state.measure, set("measure"));
  fill(content, controls(measures, own.calm && checkbox(t("calm"), state.calm, set("calm"))), pages.element);
});
