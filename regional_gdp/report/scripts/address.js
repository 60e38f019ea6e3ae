// The reader's place and choices, kept in the address: #compare&region=ES53&compare.base=2019Q4.
// The first key names the section to show. A choice's key is its section's name, a dot and its own.

function parseAddress(hash) {
  const pairs = [...new URLSearchParams(hash.slice(1))];
  return { place: pairs[0]?.[0].split(".")[0], choices: new Map(pairs.filter(([key, value]) => value || key.includes("."))) };
}

function spellAddress(place, choices) {
  const part = (key) => key + (choices.has(key) ? `=${encodeURIComponent(choices.get(key)).replaceAll("%2C", ",")}` : "");
  return `#${[...new Set([place, ...choices.keys()])].map(part).join("&")}`;
}

let { choices } = parseAddress(location.hash);

/** A kind of choice: how the address spells it, and reads it back. What it cannot read is undefined. */
function oneOf(values, initial = values[0], spell = String) {
  return { initial, spell, read: (text) => values.find((value) => spell(value) === text) };
}

const EITHER_RATE = oneOf(["qoq", "yoy"]);
const onOrOff = (initial = false) => oneOf([true, false], initial, (on) => (on ? "yes" : "no"));
const someYears = (initial) => oneOf([3, 10, Infinity], initial, (years) => (years === Infinity ? "all" : String(years)));
const aRegion = (initial) => oneOf([initial, ...regions], initial, (region) => data.codes[region] ?? "");
const aQuarter = (initial) => oneOf(range(0, data.quarters), initial, (quarter) => `${yearOf(quarter)}Q${(quarter % 4) + 1}`);

/** A section's state, with a kind for each key. It opens as the address says, and keeps it up to date. */
function remembered(name, kinds) {
  const [state, element] = [{}, document.getElementById(name)];
  for (const [key, { initial, spell, read }] of Object.entries(kinds)) {
    const label = key === name ? name : `${name}.${key}`;
    let value = choices.has(label) ? read(choices.get(label)) : initial;
    const notice = value === undefined && html("p", { class: "absent unknown", role: "alert" }, say("unknown_choice", { asked: choices.get(label) }));
    if (notice) {
      element.querySelector(".content").before(notice);
      value = initial;
    }
    const set = (chosen) => {
      value = chosen;
      if (notice) notice.remove();
      history.replaceState(null, "", spellAddress(name, choices.set(label, spell(chosen))));
    };
    Object.defineProperty(state, key, { enumerable: true, get: () => value, set });
  }
  return state;
}

/** Takes the eye and the keyboard to an element. */
function goTo(element, block = "start") {
  element.tabIndex = -1;
  element.focus({ preventScroll: true });
  element.scrollIntoView({ block });
}

/** Follows links, and the back button. `rebuild(name)` is called for a section whose choices change. */
function followAddress(rebuild) {
  const follow = () => {
    const [before, wanted] = [choices, parseAddress(location.hash)];
    choices = wanted.choices;
    const changed = [...before.keys(), ...choices.keys()].filter((key) => before.get(key) !== choices.get(key));
    new Set(changed.map((key) => key.split(".")[0])).forEach(rebuild);
    // Until every chart has its height, no section is where it will stay.
    drawCharts();
    const element = document.getElementById(wanted.place);
    if (element) goTo(element);
  };
  addEventListener("hashchange", follow);
  addEventListener("click", (event) => {
    const link = event.target.closest('a[href^="#"]');
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    const { place, choices: more } = parseAddress(link.getAttribute("href"));
    const left = link.closest("section") ?? document.getElementById(document.querySelector("nav [aria-current]")?.hash.slice(1));
    if (left) history.replaceState(null, "", spellAddress(left.id, choices));
    history.pushState(null, "", spellAddress(place, new Map([...choices, ...more])));
    follow();
  });
  history.scrollRestoration = "manual";
  follow();
}
