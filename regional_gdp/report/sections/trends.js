const t = wordsOf("trends");
const MOST_NAMED = 60;
// Light enough for dark labels. Each group has its number too, so colours may repeat.
const GROUP_COLOURS = [4, 1, 2, 3].map((i) => COLOUR.series[i]);

const colourOf = (cluster) => (known(cluster) ? GROUP_COLOURS[(cluster - 1) % GROUP_COLOURS.length] : COLOUR.grid);
const moves = (row) => row.cluster !== row.k_means_cluster;
const groupLabel = (row) => (known(row.cluster) ? row.cluster + (moves(row) ? `→${row.k_means_cluster}` : "") : "–");
const groupsOf = (clusters) => [...new Set(clusters.map((row) => row.cluster).filter(known))].sort((a, b) => a - b);
const groupKeys = (clusters) =>
  groupsOf(clusters).map((cluster) => ({ label: t("group_number", { cluster }), colour: colourOf(cluster), area: true }));

function drawTree(width, { clusters, tree }) {
  const leaves = regions.filter((region) => known(clusters[region].leaf)).sort((a, b) => clusters[a].leaf - clusters[b].leaf);
  const named = leaves.length <= MOST_NAMED;
  const name = (region) => data.names[region];
  const left = named ? Math.min(widest(leaves.map(name)) + 24, 0.5 * width) : 18;
  const scale = axis([0, extent(tree.map((merge) => merge.height))[1]], (width - left) / 60);
  const x = linear(scale.domain, [left, width - 12]);
  const key = legend(groupKeys(clusters), width);
  const [top, step] = [key.height + 18, named ? (leaves.length > 30 ? 16 : 20) : 600 / leaves.length];
  const nodes = leaves.map((_, i) => ({ x: left, y: top + (i + 0.5) * step }));
  const branches = tree.map(({ node, left, right, height }) => {
    const [a, b] = [nodes[left], nodes[right]];
    nodes[node] = { x: x(height), y: (a.y + b.y) / 2 };
    return `M${place(a.x, a.y)}H${x(height).toFixed(1)}V${b.y.toFixed(1)}H${b.x.toFixed(1)}`;
  });
  const drawLeaf = (region, i) =>
    svg(
      "g",
      hover(() => describeRegion(clusters, region)),
      named && text(left - 18, nodes[i].y, shortened(name(region), left - 20), RIGHT),
      box(left - 13, nodes[i].y - step / 2, 10, step - (named ? 2 : 0), colourOf(clusters[region].cluster)),
    );
  const bottom = top + leaves.length * step;
  const path = svg("path", { d: branches.join(""), fill: "none", stroke: COLOUR.ink, "stroke-width": named ? 1.2 : 0.5 });
  return canvas(width, bottom + 4, key.marks, rowGrid(scale, x, top, bottom), path, leaves.map(drawLeaf));
}

function describeRegion(clusters, region) {
  const { cluster, k_means_cluster } = clusters[region];
  return [data.names[region], [t("group"), number(cluster, 0)], [t("k_means"), number(k_means_cluster, 0)]];
}

function drawMap(width, { clusters }) {
  const key = legend(groupKeys(clusters), width);
  return regionMap(width, {
    colour: (region) => colourOf(clusters[region].cluster),
    label: (region) => groupLabel(clusters[region]),
    describe: (region) => describeRegion(clusters, region),
    key: (y) => ({ marks: svg("g", { transform: `translate(0 ${y})` }, key.marks), height: key.height }),
  });
}

function drawHistogram(width, counts, limit) {
  const scale = axis([0, Math.max(...counts)], 4, 1);
  const [left, top, bottom] = [widest(scale.ticks.map(scale.label)) + 8, 8, 170];
  const [x, y] = [linear([0, 1], [left, width - 10]), linear(scale.domain, [bottom, top])];
  const step = 1 / counts.length;
  const bar = (count, i) => {
    const heading = say("range", { low: number(i * step, 3), high: number((i + 1) * step, 3) });
    return box(x(i * step), y(count), x(step) - x(0) - 1, bottom - y(count), COLOUR.up, hover(() => [heading, [t("pairs"), number(count, 0)]]));
  };
  const small = { ...MUTED, "font-size": 11 };
  return canvas(
    width,
    bottom + 22,
    limit && [box(left, top, x(limit) - left, bottom - top, COLOUR.shade), text(left + 6, top + 10, t("stationary"), small)],
    valueGrid(scale, y, left, width - 10, true),
    counts.map(bar),
    range(0, 6).map((i) => text(x(i / 5), bottom + 13, number(i / 5), { ...CENTRED, ...small })),
  );
}

/** Table 9: each group's total, and then its regions from the largest down. */
function groupTable({ clusters }, sample) {
  const members = (cluster) => bySize.filter((region) => clusters[region].cluster === cluster);
  const totals = groupsOf(clusters).map((cluster) => {
    const rows = members(cluster).map((region) => clusters[region]);
    const total = (key) => sum(rows.map((row) => row[key]));
    const name = `${t("group_number", { cluster })}: ${t("regions_counted", { count: rows.length })}`;
    return { name, cluster, k_means_cluster: cluster, weight: total("weight"), mean_growth: total("mean_growth") / rows.length, silhouette: total("silhouette") / rows.length };
  });
  const rows = [...groupsOf(clusters), null].flatMap(members).map((region) => ({ name: data.names[region], ...clusters[region] }));
  return table({
    title: `${t("groups")} · ${sampleLabel(sample)}`,
    columns: [
      { label: t("region"), text: true, class: "name", cell: (row) => row.name },
      numberColumn(t("group"), (row) => row.cluster, (cluster) => number(cluster, 0)),
      rows.some(moves) && { label: t("k_means_moves"), cell: (row) => moves(row) && t("group_number", { cluster: row.k_means_cluster }) },
      numberColumn(t("weight"), (row) => 100 * row.weight),
      numberColumn(t("mean_growth"), (row) => row.mean_growth, (value) => number(value, 2)),
      numberColumn(t("silhouette"), (row) => row.silhouette, (value) => number(value, 2)),
    ].filter(Boolean),
    rows,
    pinned: totals,
    note: sentences(!rows.some(moves) && t("no_moves"), t("groups_mean"), rows.some((row) => !known(row.cluster)) && t("no_trend")),
  });
}

function groupCharts(own, found, sample) {
  if (!found.tree.length) return html("p", { class: "absent" }, t("too_few"));
  const silhouettes = found.clusters.map((row) => row.silhouette).filter(known);
  const silhouette = sum(silhouettes) / silhouettes.length;
  const subtitle = sampleLabel(sample);
  const tree = figure({ title: t("tree"), subtitle: `${t("tree_unit")} · ${subtitle}`, draw: (width) => drawTree(width, found) });
  const note = data.map && sentences(found.clusters.some(moves) && t("arrow_means"), mapNote());
  return [
    silhouette <= own.weak && html("ul", { class: "cautions" }, html("li", {}, t("weak", { value: number(silhouette, 2) }))),
    data.map ? columns(tree, figure({ title: t("map"), subtitle, note, draw: (width) => drawMap(width, found) })) : tree,
    groupTable(found, sample),
  ];
}

section("trends", (content, own) => {
  if (!Object.keys(own.samples).length) {
    const why = regions.length > own.limit ? t("over_limit", { count: own.limit }) : t("too_few");
    return fill(content, html("p", { class: "absent" }, why));
  }
  const state = remembered("trends", { sample: aSample(own.samples) });
  const charts = view(state, () => {
    const found = own.samples[state.sample];
    const counted = (key, count) => t(key, { count, total: number(found.pairs, 0) });
    const histogram = (name, note, limit) =>
      figure({ title: t(name), subtitle: `${t("pairs")} · ${sampleLabel(state.sample)}`, note, draw: (width) => drawHistogram(width, found.counts[name], limit) });
    return [
      groupCharts(own, found, state.sample),
      columns(
        histogram("largest", sentences(t("largest_means"), counted("excluded", found.excluded)), own.stationary),
        histogram("smallest", sentences(t("smallest_means"), found.fallbacks && counted("fallbacks", found.fallbacks))),
      ),
    ];
  });
  fill(content, controls(sampleChoice(own.samples, state.sample, charts.set("sample"))), charts.element);
});
