// Saving a chart as SVG or PNG, with its title and the release's imprint.

function standalone(chart, title, subtitle, note) {
  const [width, height] = ["width", "height"].map((side) => Number(chart.getAttribute(side)));
  const margin = 20;
  let y = margin;
  const block = (words, size, style) =>
    wrap(words || "", width * 0.92, size).map((line) =>
      text(margin, (y += size * 1.4) - size * 0.7, line, { "font-size": size, ...style }),
    );
  const head = [block(title, 16, { "font-weight": 600 }), block(subtitle, 12, MUTED)];
  const copy = filled(chart.cloneNode(), { x: margin, y: (y += 10) }, [...chart.cloneNode(true).children]);
  for (const link of copy.querySelectorAll("a")) link.removeAttribute("href");
  y += height + 8;
  const key = chart.textContent.includes("†") && !note?.includes("†") ? say("thin_means") : "";
  const foot = [note, key, data.imprint].map((words) => block(words, 11, MUTED));
  const size = { width: width + 2 * margin, height: Math.ceil(y + margin) };
  return canvas(size.width, size.height, svg("rect", { ...size, fill: "#fff" }), head, copy, foot);
}

async function asPng(source) {
  const image = new Image();
  image.src = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(source)}`;
  await image.decode();
  const bitmap = html("canvas", { width: 2 * image.width, height: 2 * image.height });
  bitmap.getContext("2d").drawImage(image, 0, 0, bitmap.width, bitmap.height);
  return new Promise((resolve) => bitmap.toBlob(resolve));
}

async function download(picture, title, format) {
  const source = new XMLSerializer().serializeToString(picture);
  const blob = format === "PNG" ? await asPng(source) : new Blob([source], { type: "image/svg+xml" });
  const name = plain(title).replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "");
  const address = URL.createObjectURL(blob);
  html("a", { href: address, download: `${name}.${format.toLowerCase()}` }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}
