// Draws one plotly figure in the page's theme.
import { settings } from "./settings.js";

const COLOURS = [
  "#2f6690",
  "#c2479b",
  "#2a8a62",
  "#7d8590",
  "#8a7b4f",
  "#56a0c8",
  "#4a4f57",
  "#7b68a6",
];
const LIGHTER = [
  "#74b0e0",
  "#f291d3",
  "#6fd0a4",
  "#aab3bd",
  "#c7b681",
  "#8fd0f0",
  "#dde2e7",
  "#b3a1e0",
];
const CONFIG = {
  displaylogo: false,
  showTips: false,
  modeBarButtonsToRemove: [
    "select2d",
    "lasso2d",
    "autoScale2d",
    "zoomIn2d",
    "zoomOut2d",
    "sendChartToCloud",
  ],
};

// A plot fills a phone's width, so a finger on it must scroll the page.
const PHONE = matchMedia("(max-width: 600px)");

export const colour = (index) => COLOURS[index % COLOURS.length];
export const themed = (name) => getComputedStyle(document.documentElement).getPropertyValue(name);
/** Escapes a label, since plotly.js interprets HTML tags. */
export const plain = (words) =>
  words.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export const inThemeColour = (color) =>
  (settings.theme === "dark" && LIGHTER[COLOURS.indexOf(color)]) || color;

function inTheme(trace) {
  const color = inThemeColour(trace.line.color);
  return { ...trace, line: { ...trace.line, color }, marker: { ...trace.marker, color } };
}

// A plot's card also changes width when another is put beside it.
const sizes = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    if (!target.isConnected) sizes.unobserve(target);
    else if ("data" in target && target.clientWidth) Plotly.Plots.resize(target);
  }
});

/** Frees the plots inside an element that is about to be removed. */
export function purge(element) {
  for (const plot of element.querySelectorAll(".plot")) Plotly.purge(plot);
}

export function draw(element, data, layout, config = {}) {
  if (!element.isConnected || element._dragging) return Promise.resolve();
  sizes.observe(element);
  const axis = {
    gridcolor: themed("--page"),
    linecolor: themed("--edge"),
    tickcolor: themed("--edge"),
  };
  return Plotly.react(
    element,
    data.map(inTheme),
    {
      ...layout,
      ...(PHONE.matches && { dragmode: false }),
      xaxis: { ...layout.xaxis, ...axis },
      yaxis: { ...layout.yaxis, ...axis },
      font: {
        family: getComputedStyle(document.body).fontFamily,
        size: 13,
        color: themed("--ink"),
      },
      modebar: {
        orientation: "v",
        bgcolor: themed("--card"),
        color: themed("--edge"),
        activecolor: themed("--ink"),
      },
      paper_bgcolor: themed("--card"),
      plot_bgcolor: themed("--card"),
    },
    { ...CONFIG, ...config },
  );
}

/** Whether it is on or near the screen. A plot that is out of view is not redrawn. */
export function inView(element) {
  const box = element.getBoundingClientRect();
  return box.bottom > -200 && box.top < innerHeight + 200;
}
