// Words, numbers and periods in the report's language, as wording.py writes them.

/** A section's phrases, then the shared ones: say(key, values). */
function wordsOf(section) {
  const table = { ...data.words[""], ...data.words[section] };
  return (key, values = {}) => {
    const phrase = (values.count === 1 && table[`${key}_one`]) || table[key];
    if (phrase === undefined) throw new Error(`The report has no words for ${key}.`);
    const filled = { ...values, count: number(values.count, 0) };
    return phrase.replace(/\{(\w+)\}/g, (_, name) => filled[name]);
  };
}

const say = wordsOf("");

function number(value, decimals = 1) {
  if (!known(value)) return "–";
  const { thousands, decimal } = data.words[""];
  const digits = Math.abs(value).toFixed(decimals);
  const [whole, fraction] = digits.split(".");
  const sign = value < 0 && Number(digits) > 0 ? "−" : "";
  return sign + whole.replace(/\B(?=(\d{3})+$)/g, thousands) + (fraction ? decimal + fraction : "");
}

/** Rounded as it is written, so that two cells that read alike are treated alike. */
const asShown = (value, decimals = 1) => (known(value) ? Number(value.toFixed(decimals)) : null);

function signed(value, decimals = 1) {
  return (value >= 0.5 / 10 ** decimals ? "+" : "") + number(value, decimals);
}

function percent(value, decimals = 1) {
  return known(value) ? say("percent", { value: number(value, decimals) }) : "–";
}

function interval(low, high) {
  return known(low) ? say("range", { low: number(low), high: number(high) }) : "–";
}

function bandText(rate, region, quarter = data.latest) {
  const [low, high] = ["low", "high"].map((end) => data.gdp[`${rate}_${end}`][region][quarter]);
  return interval(low, high);
}

function rankText(rate, region) {
  const rivals = regions.filter((other) => !isThin(other));
  const rank = 1 + rivals.filter((other) => latestOf(rate, other) > latestOf(rate, region)).length;
  return isThin(region) ? say("unranked") : say("rank", { rank: number(rank, 0), count: rivals.length });
}

const yearOf = (quarter) => data.firstYear + Math.floor(quarter / 4);
const quarterLabel = (quarter) => say("quarter", { year: yearOf(quarter), quarter: (quarter % 4) + 1 });

/** A period as the release's tables spell it, such as 2024Q1 or 2024. */
function periodLabel(period) {
  const [year, quarter] = period.split("Q");
  return quarter ? say("quarter", { year, quarter }) : year;
}

const sentences = (...parts) => parts.filter(Boolean).join(" ");

/** Lower case with no accents, for searching. */
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
