// Tables that sort, and long lists that are searched and paged.

const MOST_PRINTED = 240;

/**
 * Hands `show` one page of `items()` at a time, with a search box and buttons if there are more.
 * Returns those two and `update`. On paper a page is much longer.
 */
function pager({ items, size, text, show }) {
  let [page, query] = [0, ""];
  const turn = (step) => () => {
    page += step;
    update();
    // A disabled button would drop the keyboard's focus.
    if ((step > 0 ? forward : back).disabled) (step > 0 ? back : forward).focus();
  };
  const find = (event) => {
    [page, query] = [0, plain(event.target.value.trim())];
    update();
  };
  const label = say("search");
  const search = html("input", { type: "search", placeholder: label, "aria-label": label, oninput: find });
  const [back, count, forward] = [
    html("button", { onclick: turn(-1) }, say("previous")),
    html("span", { "aria-live": "polite" }),
    html("button", { onclick: turn(1) }, say("next")),
  ];
  const element = html("div", { class: "pager" }, search, count, back, forward);

  function update() {
    const all = items();
    const found = query ? all.filter((item) => plain(text(item)).includes(query)) : all;
    const whole = isPrinting() && found.length <= MOST_PRINTED;
    const [first, end] = whole ? [0, found.length] : [page * size, (page + 1) * size];
    const shown = found.slice(first, end);
    const [from, last, total] = [first + 1, first + shown.length, found.length].map((n) => number(n, 0));
    count.textContent = shown.length ? say("showing", { first: from, last, total }) : say("nothing_found");
    [back.disabled, forward.disabled] = [first === 0, end >= found.length];
    element.hidden = !query && shown.length === all.length;
    show(shown);
  }
  onPrint(element, update);
  update();
  return { element, update };
}

/** A list of regions that fits on one page is shown whole; a longer one in short pages. */
const regionPageSize = regions.length <= 60 ? 60 : 25;

/**
 * A column is { label, cell(row), sort(row)?, text?, class? }; without `text` it holds numbers.
 * The first column heads its row. `pinned` rows stay on top of every page.
 */
function table({ title, columns, rows, pinned = [], size = regionPageSize, text, note }) {
  let [sorted, by, direction] = [rows, null, 1];
  const classOf = (column) => [column.text ? "" : "number", column.class].join(" ").trim() || null;
  const cell = (column, position, row) =>
    html(position ? "td" : "th", { class: classOf(column), scope: !position && "row" }, column.cell(row));
  const line = (row, kind) => html("tr", { class: kind }, columns.map((c, i) => cell(c, i, row)));

  function sortBy(column) {
    direction = by === column ? -direction : column.text ? 1 : -1;
    by = column;
    const key = (row) => column.sort(row) ?? -direction * -Infinity;
    sorted = rows.toSorted((a, b) => direction * (key(a) > key(b) ? 1 : key(a) < key(b) ? -1 : 0));
    headers.forEach((header, i) => {
      header.ariaSort = columns[i] !== by ? null : direction > 0 ? "ascending" : "descending";
    });
    pages.update();
  }

  const headers = columns.map((column) => {
    const button = column.sort && html("button", { onclick: () => sortBy(column) }, column.label);
    // Chromium leaves a button blank where it repeats a header on later pages.
    return html("th", { class: classOf(column), scope: "col" }, button, html("span", {}, column.label));
  });
  const body = html("tbody");
  const pages = pager({
    items: () => sorted,
    size,
    text: text ?? ((row) => line(row).textContent),
    show: (shown) => fill(body, pinned.map((row) => line(row, "pinned")), shown.map((row) => line(row))),
  });
  const grid = html("table", { "aria-label": title }, html("thead", {}, html("tr", {}, headers)), body);
  return html(
    "div",
    { class: "table" },
    title && html("h3", {}, title),
    pages.element,
    html("div", { class: "scroller", tabindex: 0, role: "group", "aria-label": title }, grid),
    note && footnote(note),
  );
}

/** In a table of regions, this row is the nation. */
const NATION = -1;
const regionText = (region) => `${data.names[region]} ${data.codes[region]}`;
const regionColumn = {
  label: say("region"),
  text: true,
  cell: (region) => (region === NATION ? data.nation.name : regionLink(region)),
  sort: (region) => region,
};

// Thin coverage is a mark of the latest quarter, and no concern of a table of years.
const unmarkedRegionColumn = {
  ...regionColumn,
  cell: (region) => (region === NATION ? data.nation.name : regionLink(region, data.names[region])),
};

/** A sortable column of figures, from value(row). */
function numberColumn(label, value, format = number) {
  return { label, cell: (row) => format(value(row)), sort: value };
}

/** A year's growth, with a star where it differs from the official rate. */
function annualCell(region, year) {
  const official = percent(data.annual.official_growth[region][year]);
  const star = html("abbr", { class: "star", title: say("official_is", { official }) }, "*");
  const text = number(data.annual.growth[region][year]);
  const estimated = !known(data.annual.official_growth[region][year]);
  return [estimated ? html("i", {}, text) : text, known(data.annual.gap[region][year]) && star];
}
