// Filling the sections, following the reader in the contents, and laying the page out for paper.

const sections = new Map();

/**
 * `build(content, own)` fills a section's element, from the data that its Python file gave.
 * It is called again when a link changes what the section has `remembered`.
 */
function section(name, build) {
  sections.set(name, build);
}

const printUpdates = new WeakMap();
const isPrinting = () => document.body.classList.contains("printing");

/** Calls `update` before and after printing, for as long as `element` is in the page. */
function onPrint(element, update) {
  element.dataset.prints = "";
  printUpdates.set(element, update);
}

/** Charts are drawn again at the paper's width, rather than shrunk from the screen's. */
function setPrinting(printing) {
  document.body.classList.toggle("printing", printing);
  for (const element of document.querySelectorAll("[data-prints]")) printUpdates.get(element)();
  drawCharts();
}

/** Marks the section in view, and shows an arrow on each side that hides more of the contents. */
function followReader() {
  const [back, bar, forward] = document.querySelector("nav").children;
  const showArrows = () => {
    back.hidden = bar.scrollLeft < 1;
    forward.hidden = bar.scrollLeft + bar.clientWidth > bar.scrollWidth - 2;
  };
  [back, forward].forEach((arrow, i) => (arrow.onclick = () => bar.scrollBy((i - 0.5) * bar.clientWidth, 0)));
  bar.addEventListener("scroll", showArrows, { passive: true });
  new ResizeObserver(showArrows).observe(bar);
  const mark = (entries) => {
    const entered = entries.findLast((entry) => entry.isIntersecting);
    for (const link of entered ? bar.children : []) {
      link.ariaCurrent = link.hash === `#${entered.target.id}` ? "location" : null;
      if (link.ariaCurrent) bar.scrollLeft = link.offsetLeft - 100;
    }
  };
  const observer = new IntersectionObserver(mark, { rootMargin: "-25% 0px -74% 0px" });
  document.querySelectorAll("main > section").forEach((element) => observer.observe(element));
}

function buildSection(name) {
  if (!sections.has(name)) return;
  for (const notice of document.querySelectorAll(`#${name} > .unknown`)) notice.remove();
  try {
    sections.get(name)(document.querySelector(`#${name} > .content`), data.sections[name]);
  } catch (error) {
    reportError(error); // One section's fault should not blank those after it.
  }
}

function start() {
  [...sections.keys()].forEach(buildSection);
  document.querySelector("main").ariaBusy = "false";
  followAddress(buildSection);
  followReader();
  addEventListener("beforeprint", () => setPrinting(true));
  addEventListener("afterprint", () => setPrinting(false));
}
