// Charts over time. Time is counted in months, so that months, quarters and years share an axis.

const monthOf = (quarter) => 12 * data.firstYear + 3 * quarter;
const quarterly = (values) => ({ start: monthOf(0), step: 3, values });
const yearly = (values) => ({ start: monthOf(0), step: 12, values });

/** The months of the last `years`, with any forecasts after them. */
const lastYears = (years) => [monthOf(Math.max(0, data.latest + 1 - 4 * years)), monthOf(data.quarters)];

/** A series' [middle month, value, position] within a span. */
function pointsOf({ start, step, values }, [from, to]) {
  const points = values.map((value, i) => [start + step * (i + 0.5), value, i]);
  return points.filter(([month]) => month + step / 2 > from && month - step / 2 < to);
}

function monthLabel(month, step) {
  const year = Math.floor(month / 12);
  if (step === 1) return say("month", { month: data.words[""].months[month % 12], year });
  return say("quarter", { year, quarter: Math.floor((month % 12) / 3) + 1 });
}

/**
 * A series is { start, step, values, label, colour } and, by its `kind`:
 *   "line" (the default), with `dash` and `weight`;
 *   "band", from `values` to `upper`;
 *   "levels", a flat stroke for each period;
 *   "bars", stacked on the bars before it.
 * For `rates`, the axis includes zero and, unless `fullScale`, leaves shocks off the scale.
 * `shades` mark stretches of time: see shadeMarks.
 */
function timeChart(width, { series, span, height = 250, rates, fullScale, format = number, keyed = true, shades = [] }) {
  const drawn = stackBars(series).map((each) => ({ kind: "line", ...each, points: pointsOf(each, span) }));
  const scale = axis(verticalExtent(drawn, span, rates, fullScale), height < 160 ? 2.5 : 5, 1e-4);
  const beyond = drawn.filter((each) => each.kind === "line").flatMap((each) => offScale(each, scale.domain));
  const key = legend(keyed ? [...legendEntries(drawn, beyond), ...shadeKeys(shades)] : [], width);
  const [left, right] = [widest(scale.ticks.map(scale.label)) + 8, width - 6];
  const x = linear(span, [left, right]);
  const [highs, lows] = [1, -1].map((sign) => laidOut(beyond.filter(({ value }) => sign * value > 0), x, right));
  const [over, under] = [highs, lows].map((peaks) => LABEL.height * Math.max(0, ...peaks.map(({ row }) => row + 1)));
  const [top, bottom] = [key.height + Math.max(keyed ? 14 : 8, over + 2), key.height + height - 22 - under];
  const y = linear(scale.domain, [bottom, top]);
  const frame = { x: left, y: top - 2, width: right - left, height: bottom - top + 4 };
  const cursor = line(0, top, 0, bottom, COLOUR.muted, { class: "cursor", opacity: 0 });

  function describe(event) {
    const offset = event.clientX - event.currentTarget.getBoundingClientRect().left;
    const month = Math.min(Math.floor(linear([0, frame.width], span)(Math.max(offset, 0))), span[1] - 1);
    const step = Math.min(...series.map((each) => each.step));
    cursor.setAttribute("transform", `translate(${x(month - (month % step) + step / 2)})`);
    const rows = series.map(({ start, step, values, upper, label }) => {
      const i = Math.floor((month - start) / step);
      return known(values[i]) && [label, upper ? interval(values[i], upper[i]) : format(values[i])];
    });
    return [monthLabel(month, step), ...rows];
  }

  return canvas(
    width,
    key.height + height,
    key.marks,
    shadeMarks(shades, x, top, bottom),
    keyed && forecastShade(x, span, top, bottom),
    valueGrid(scale, y, left, right, rates),
    yearMarks(x, span, bottom + under),
    // An inner SVG cuts off what lies outside it.
    svg("svg", { ...frame, viewBox: Object.values(frame).join(" ") }, drawn.map((each) => MARKS[each.kind](each, x, y))),
    highs.map((peak) => offScaleMark(peak, top)),
    lows.map((peak) => offScaleMark(peak, bottom)),
    cursor,
    svg("rect", { ...frame, fill: "#fff", "fill-opacity": 0, ...hover(describe) }),
  );
}

const place = (x, y) => `${x.toFixed(1)} ${y.toFixed(1)}`;

const MARKS = {
  line({ points, colour, dash, weight = 2 }, x, y) {
    const steps = points.map(([month, value], i) =>
      known(value) ? (known(points[i - 1]?.[1]) ? "L" : "M") + place(x(month), y(value)) : "",
    );
    const style = { "stroke-width": weight, "stroke-dasharray": dash, "stroke-linejoin": "round" };
    return svg("path", { d: steps.join(""), fill: "none", stroke: colour, ...style });
  },
  band({ points, upper, colour }, x, y) {
    return runsOf(points.map(([, value]) => known(value))).map(([first, end]) => {
      const present = points.slice(first, end);
      const lows = present.map(([month, value]) => place(x(month), y(value)));
      const highs = present.map(([month, , i]) => place(x(month), y(upper[i]))).reverse();
      return svg("polygon", { points: [...lows, ...highs].join(" "), fill: colour, opacity: 0.75 });
    });
  },
  levels({ points, step, colour }, x, y) {
    const stroke = ([month, value]) =>
      line(x(month - step / 2) + 1, y(value), x(month + step / 2) - 1, y(value), colour, { "stroke-width": 2.5 });
    return points.filter(([, value]) => known(value)).map(stroke);
  },
  bars({ points, bases, step, colour }, x, y) {
    const width = 0.76 * (x(step) - x(0));
    const bar = ([month, end, i]) =>
      box(x(month) - width / 2, y(Math.max(end, bases[i])), width, Math.abs(y(end) - y(bases[i])), colour, { stroke: "#fff", "stroke-width": 0.5 });
    return points.filter(([, value]) => known(value)).map(bar);
  },
};

/** Bars get `bases`, and their ends as `values`. Gains and losses are stacked apart. */
function stackBars(series) {
  const [gains, losses] = [[], []];
  return series.map((each) => {
    if (each.kind !== "bars") return each;
    const pile = (value) => (value < 0 ? losses : gains);
    const bases = each.values.map((value, i) => pile(value)[i] ?? 0);
    const values = each.values.map((value, i) => (known(value) ? (pile(value)[i] = bases[i] + value) : null));
    return { ...each, bases, values };
  });
}

function verticalExtent(drawn, span, rates, fullScale) {
  const within = (months) =>
    drawn.flatMap((each) => pointsOf(each, months).flatMap(([, value, i]) => [value, each.upper?.[i]])).filter(known);
  if (!rates) return extent(within(span));
  if (fullScale) return extent([0, ...within(span)]);
  const history = drawn.filter((each) => each.kind === "line").flatMap((each) => each.values);
  return calmExtent(within(span), history, [0, ...within([Math.min(lastYears(1)[0], span[1] - 12), span[1]])]);
}

const EPISODE_MONTHS = 30;
const LABEL = { width: 46, height: 13 };

/** The furthest point of each of a line's excursions from the scale. */
function offScale({ points, colour }, [low, high]) {
  const slack = 0.01 * (high - low);
  const beyond = points.filter(([, value]) => known(value) && (value < low - slack || value > high + slack));
  const peaks = [];
  for (const [month, value] of beyond.sort(([, a], [, b]) => Math.abs(b) - Math.abs(a))) {
    const isNear = (peak) => peak.value * value > 0 && Math.abs(peak.month - month) <= EPISODE_MONTHS;
    if (!peaks.some(isNear)) peaks.push({ month, value, colour });
  }
  return peaks;
}

/** Gives each peak's label a `left` and a `row`. Those of one episode stand together, by its months. */
function laidOut(peaks, x, right) {
  const episodes = [];
  for (const peak of peaks.toSorted((a, b) => a.month - b.month)) {
    if (peak.month - episodes.at(-1)?.[0].month <= EPISODE_MONTHS) episodes.at(-1).push(peak);
    else episodes.push([peak]);
  }
  const middles = episodes.map(([first]) => x(first.month));
  return episodes.flatMap((own, i) => {
    const [start, end] = [i ? (middles[i - 1] + middles[i]) / 2 + 6 : 0, middles[i + 1] ? (middles[i] + middles[i + 1]) / 2 - 6 : right];
    const across = Math.max(1, Math.min(own.length, Math.floor((end - start) / LABEL.width)));
    const left = Math.max(start, Math.min(middles[i] - 5 - ((across - 1) * LABEL.width) / 2, end - across * LABEL.width));
    return own.map((peak, j) => ({ ...peak, left: left + (j % across) * LABEL.width, row: Math.floor(j / across) }));
  });
}

function offScaleMark({ left, row, value, colour }, edge) {
  const outwards = Math.sign(value);
  const y = edge - outwards * (8 + row * LABEL.height);
  return svg("g", { class: "off-scale" }, triangle(left + 5, y - 3.5 * outwards, 7 * outwards, colour), text(left + 12, y, number(value), { ...halo(), "font-size": 11 }));
}

function legendEntries(drawn, beyond) {
  const entries = drawn.map((each) => ({ ...each, area: ["band", "bars"].includes(each.kind) }));
  const cut = { label: say("off_scale"), mark: (x, y) => triangle(x + 4, y - 4, 7, COLOUR.muted) };
  return beyond.length ? [...entries, cut] : entries;
}

/** A shade is { label, colour, spans }, with each span a first quarter and the one after its last. */
function shadeMarks(shades, x, top, bottom) {
  const mark = (colour) => ([first, end]) =>
    box(x(monthOf(first)), top, x(monthOf(end)) - x(monthOf(first)), bottom - top, colour);
  return shades.map(({ colour, spans }) => spans.map(mark(colour)));
}

const shadeKeys = (shades) => shades.filter(({ spans }) => spans.length).map((shade) => ({ ...shade, area: true }));

function forecastShade(x, [, to], top, bottom) {
  const [left, right] = [x(monthOf(data.latest + 1)), x(to)];
  return data.quarters > data.latest + 1 && right > left && [
    box(left, top, right - left, bottom - top, COLOUR.shade),
    text(right, top - 7, say("forecast"), { ...RIGHT, ...MUTED, "font-size": 11 }),
  ];
}

function yearMarks(x, [from, to], bottom) {
  const every = [1, 2, 5, 10, 20].find((years) => x(12 * years) - x(0) >= 38) ?? 50;
  return range(Math.ceil(from / 12), Math.ceil(to / 12)).map((year) => [
    line(x(12 * year), bottom, x(12 * year), bottom + 4, COLOUR.rest),
    year % every === 0 && x(12 * year + 6) + 8 <= x(to) &&
      text(x(12 * year + 6), bottom + 14, String(year), { ...CENTRED, ...MUTED, "font-size": 11 }),
  ]);
}
