const t = wordsOf("checks");
const MOST_PLACES = 300;

/** Gaps are relative. Those of rounding alone are shown as a power of ten. */
function gapText(gap) {
  if (gap === 0) return "0";
  if (gap >= 5e-5) return percent(100 * gap, 2);
  const [digit, power] = gap.toExponential(0).split("e");
  return [`${digit} × 10`, html("sup", {}, number(Number(power), 0))];
}

function checkTable(checks) {
  const result = ({ failed }) =>
    html("span", { class: failed ? "failed" : "passed" }, failed ? t("failed", { count: failed }) : t("passed"));
  return table({
    title: t("checks"),
    columns: [
      { label: t("check"), text: true, class: "prose", cell: ({ check }) => data.words.checks[`check_${check}`] ?? check },
      { label: t("result"), text: true, cell: result },
      { label: t("cases"), cell: ({ cases }) => number(cases, 0) },
      { label: t("gap"), cell: ({ gap }) => gapText(gap) },
      { label: t("tolerance"), cell: ({ tolerance }) => gapText(tolerance) },
    ],
    rows: checks,
    note: checks.some(({ failed }) => failed) && t("not_blocking"),
  });
}

/** Notes that say the same are listed once, with their places. */
function grouped(notes) {
  const groups = new Map();
  for (const note of notes) {
    const key = note.kind + note.reason;
    if (!groups.has(key)) groups.set(key, { ...note, places: [] });
    if (note.place) groups.get(key).places.push(note.place);
  }
  return [...groups.values()];
}

function placesCell({ places, kind }) {
  if (places.length <= (kind === "info" ? 2 : 6)) return places.map((place) => html("div", {}, place));
  const listed = places.slice(0, MOST_PLACES).map((place) => html("div", {}, place));
  const more = places.length > MOST_PLACES && html("div", {}, "… notes.csv");
  return html("details", {}, html("summary", {}, t("places", { count: places.length })), listed, more);
}

function noteTable(notes) {
  if (!notes.length) return footnote(t("no_notes"));
  return table({
    title: t("notes"),
    columns: [
      { label: t("kind"), text: true, cell: ({ kind }) => html("span", { class: kind }, t(kind)) },
      { label: t("note"), text: true, class: "prose", cell: noteText },
      { label: t("where"), text: true, class: "soft places", cell: placesCell },
    ],
    rows: grouped(notes),
    size: 12,
    text: ({ reason, places }) => [reason, ...places].join(" "),
  });
}

function inputTable(inputs) {
  return table({
    title: t("inputs"),
    columns: [
      { label: t("file"), text: true, cell: ({ name }) => name },
      { label: "SHA-256", text: true, class: "soft", cell: ({ sha256 }) => html("code", {}, `${sha256.slice(0, 16)}…`) },
    ],
    rows: inputs,
  });
}

section("checks", (content, own) => {
  fill(content, checkTable(own.checks), noteTable(own.notes), columns(inputTable(own.inputs)));
});
