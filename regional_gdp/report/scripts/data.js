// The release's figures. All scripts share one scope, in the order that page.py lists them.
//
// Regions, quarters and years are positions, counted from 0. A missing figure is null.
//   data.codes[region], data.names[region], data.shares[region] of national GDP in percent
//   data.gdp.<column of gdp.csv>[region][quarter]
//   data.now.<column of gdp.csv>[region], the latest quarter's, exact enough to sort by
//   data.annual.<column of annual_growth.csv>[region][year], and .gap from the official rate
//   data.nation.name, .volume[quarter], .qoq[quarter], .yoy[quarter], .annual[year]
//   data.latest is the last quarter of the national accounts; any after it are forecasts.

/** Undoes packing.pack wherever it was used. */
function unpack(node) {
  if (node === null || typeof node !== "object") return node;
  if ("packed" in node && typeof node.unit === "number") {
    const restore = (value) =>
      Array.isArray(value) ? value.map(restore) : value === null ? null : (value + 0.5) / node.unit;
    return restore(node.packed);
  }
  for (const key of Object.keys(node)) node[key] = unpack(node[key]);
  return node;
}

async function readData() {
  const text = atob(document.getElementById("data").textContent);
  const bytes = new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return unpack(await new Response(stream).json());
}

const data = await readData();

const range = (start, end) => Array.from({ length: Math.max(end - start, 0) }, (_, i) => start + i);
const known = (value) => value !== null && value !== undefined;
const sum = (values) => values.reduce((total, value) => total + value, 0);
/** Each run of true flags: its first position, and the one after its last. */
const runsOf = (flags) =>
  flags.flatMap((flag, i) => (flag && !flags[i - 1] ? [[i, [...flags, false].findIndex((later, j) => j > i && !later)]] : []));
const lookUp = (object, key) => (Object.hasOwn(object, key) ? object[key] : undefined);

const regions = range(0, data.codes.length);
const regionOf = new Map(data.codes.map((code, region) => [code, region]));
const bySize = regions.toSorted((a, b) => data.shares[b] - data.shares[a]);
const [largestRegion] = bySize;
const latestOf = (column, region) => data.now[column][region];
const statusOf = (region, quarter) => data.statuses[data.gdp.status[region][quarter]];
const isThin = (region) => data.thin[region];
/** The fastest first. Thinly covered regions have no rank, and come last. */
const ranked = (rate) => regions.toSorted((a, b) => isThin(a) - isThin(b) || latestOf(rate, b) - latestOf(rate, a));
const markedName = (region) => data.names[region] + (isThin(region) ? " †" : "");
const indicatorName = (code) => lookUp(data.indicatorNames, code) ?? code;
