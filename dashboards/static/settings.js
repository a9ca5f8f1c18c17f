// The reader's language, units and theme, and how numbers are written.
const dark = matchMedia("(prefers-color-scheme: dark)").matches;
export const settings = { language: "en", units: "si", theme: dark ? "dark" : "light", name: "" };
let words = {};

export async function loadSettings(usual = {}) {
  for (const key of Object.keys(settings))
    settings[key] = localStorage.getItem(key) ?? usual[key] ?? settings[key];
  document.documentElement.lang = settings.language;
  document.documentElement.dataset.theme = settings.theme;
  words = await (await fetch(`/api/v1/words?language=${settings.language}`)).json();
}

export function remember(key, value) {
  settings[key] = value;
  localStorage.setItem(key, value);
}

export function t(english, values = {}) {
  return (words[english] ?? english).replace(/{(\w+)}/g, (_, name) => values[name]);
}

// Fixed, so that a live number does not jump about.
const DECIMALS = {
  kPa: 1,
  "kg/cm²": 2,
  psi: 1,
  MPa: 1,
  ksi: 2,
  kN: 1,
  tf: 2,
  kip: 2,
  mm: 2,
  in: 4,
  µε: 0,
  "%": 1,
  "°": 3,
  "kN/m": 2,
  "kg/cm": 2,
  "lbf/in": 1,
  "mm/h": 2,
  "in/h": 3,
  s: 0,
  mL: 0,
  "mL/min": 0,
  "in³": 1,
  "in³/min": 1,
};

export function number(value, series) {
  if (value === null || value === undefined) return "–";
  const shown = value / series.size;
  const text =
    series.unit in DECIMALS
      ? shown.toFixed(DECIMALS[series.unit])
      : String(Number(shown.toPrecision(5)));
  return Number(text) === 0 ? text.replace("-", "") : text.replace("-", "−");
}

export function clock(seconds) {
  const whole = Math.max(0, Math.round(seconds));
  const two = (part) => String(Math.floor(part)).padStart(2, "0");
  return `${Math.floor(whole / 3600)}:${two((whole / 60) % 60)}:${two(whole % 60)}`;
}

export const outcomeLabel = (outcome) =>
  ({
    completed: t("Completed"),
    tripped: t("Tripped"),
    aborted: t("Aborted"),
    interrupted: t("Interrupted"),
    recording: t("Recording"),
  })[outcome];
