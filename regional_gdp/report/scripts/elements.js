// Elements and controls. Text only ever enters the page as text, never as markup.

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on") && value) element.addEventListener(name.slice(2), value);
    else if (known(value) && value !== false) element.setAttribute(name, value);
  }
  return fill(element, children);
}

/** Replaces an element's children. Lists are flattened, and null or false is left out. */
function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const controls = (...children) => html("div", { class: "controls" }, children);
const columns = (...children) => html("div", { class: "columns" }, children);
const footnote = (words) => html("p", { class: "footnote" }, words);
const noteText = ({ reason, untranslated }) => html("span", { lang: untranslated && "en" }, reason);

/** Buttons of which one is pressed. Options are [value, label]. */
function choice(label, options, chosen, onChange) {
  const buttons = options.map(([value, text]) => {
    const press = (event) => {
      for (const button of buttons) button.ariaPressed = String(button === event.currentTarget);
      onChange(value);
    };
    return html("button", { "aria-pressed": String(value === chosen), onclick: press }, text);
  });
  return html("div", { class: "choice", role: "group", "aria-label": label }, buttons);
}

function dropdown(label, options, chosen, onChange) {
  const select = html(
    "select",
    { "aria-label": label, onchange: () => onChange(options[select.selectedIndex][0]) },
    options.map(([value, text]) => html("option", { selected: value === chosen }, text)),
  );
  return select;
}

function checkbox(label, checked, onChange) {
  const onchange = (event) => onChange(event.target.checked);
  return html("label", {}, html("input", { type: "checkbox", checked, onchange }), label);
}

const worded = (keys, words = say) => keys.map((key) => [key, words(key)]);
const regionOptions = () => regions.map((region) => [region, data.names[region]]);
const rateChoice = (chosen, onChange) =>
  choice(say("measure"), worded(["qoq", "yoy"]), chosen, onChange);

/** How many years a time chart shows: a number, or Infinity. */
function spanChoice(chosen, onChange) {
  const spans = [3, 10].map((count) => [count, say("last_years", { count })]);
  return choice(say("span"), [...spans, [Infinity, say("all_years")]], chosen, onChange);
}

const regionAddress = (region) => `#region=${encodeURIComponent(data.codes[region])}`;
const regionLink = (region, text = markedName(region)) =>
  html("a", { href: regionAddress(region) }, text);
