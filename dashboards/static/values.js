// The current values: large tiles, the drawing of the rig, and a table of everything.
import { card, h, scroll, setText, showMessage } from "./dom.js";
import { SIGNS, statusLabel, statusOf } from "./quality.js";
import { number, t } from "./settings.js";

function svg(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  return element;
}

/** Returns a function that marks the element with a status. A tap then gives the reason. */
function statusMarker(element) {
  let reason = "";
  element.addEventListener("click", () => reason && showMessage(reason));
  return (quality) => {
    reason = quality?.reason ?? "";
    for (const status of Object.keys(SIGNS))
      element.classList.toggle(status, quality?.status === status);
  };
}

const inWords = ({ status }) => `${SIGNS[status]} ${statusLabel(status)}`;

function tile(name, series) {
  const value = h("b");
  const unit = h("span.unit");
  const under = series.predicted ? `${series.unit} · ${t("model")}` : series.unit;
  const element = h(
    "div.card.tile",
    { "data-series": name },
    h("p.soft", {}, series.label),
    value,
    unit,
  );
  element.classList.toggle("predicted", series.predicted);
  const mark = statusMarker(element);
  const show = (text, flag, quality) => {
    setText(value, text);
    setText(unit, flag ? `⚠ ${flag}` : quality ? `${under} · ${inWords(quality)}` : under);
    mark(quality);
    element.title = quality?.reason ?? "";
    element.classList.toggle("bad", Boolean(flag));
  };
  return { name, element, show };
}

function drawingLabel({ series: name, x, y, prefix, is_dot: isDot }, series) {
  const element = svg("g", {
    class: isDot ? "spot dot" : "spot",
    transform: `translate(${x} ${y})`,
    "data-spot": name,
  });
  const [title, text] = [svg("title", {}), svg("text", {})];
  const [width, height] = isDot ? [22, 22] : [prefix ? 108 : 100, 24];
  const box = svg("rect", { x: -width / 2, y: -height / 2, width, height, rx: 4 });
  element.append(title, box, text);
  const mark = statusMarker(element);
  const show = (value, flag, quality) => {
    const sign = quality ? SIGNS[quality.status] : flag && "⚠";
    const reading = [prefix && `${prefix}:`, flag ? "–" : `${value} ${series.unit}`];
    setText(text, [sign, ...(isDot ? [] : reading)].filter(Boolean).join(" "));
    setText(title, quality?.reason ?? series.label);
    mark(quality);
    element.classList.toggle("bad", Boolean(flag));
  };
  return { name, element, show };
}

function row(name, series) {
  const cell = h("td.number.value");
  const element = h("tr", {}, h("th", { scope: "row" }, series.label), cell);
  const mark = statusMarker(element);
  const show = (value, flag, quality) => {
    const reading = `${value} ${series.unit}`;
    setText(cell, flag ? `⚠ ${flag}` : quality ? `${inWords(quality)} · ${reading}` : reading);
    mark(quality);
    element.title = quality?.reason ?? "";
  };
  return { name, element, show };
}

/** `listed` names the table's series. `show` takes the values in SI, the flags and the faults. */
export function valueViews(layout, listed) {
  const tiles = layout.tiles.map((name) => tile(name, layout.series[name]));
  const spots = layout.spots
    .filter((s) => s.series in layout.series)
    .map((s) => drawingLabel(s, layout.series[s.series]));
  const rows = listed.map((name) => row(name, layout.series[name]));
  const drawing = svg("svg", {
    class: "drawing",
    viewBox: "0 0 480 400",
    role: "img",
    "aria-label": t("The rig, with its sensors' values"),
  });
  drawing.innerHTML = layout.shapes; // georig's own drawing; it holds no user's text
  drawing.append(...spots.map((each) => each.element));
  const table = scroll(
    t("All values"),
    h(
      "table",
      {},
      h(
        "tbody",
        {},
        rows.map((each) => each.element),
      ),
    ),
  );
  return {
    tiles: h(
      "section.tiles",
      { "aria-label": t("Current values") },
      tiles.map((each) => each.element),
    ),
    rig: card(
      t("Rig"),
      layout.shapes && drawing,
      h("details", { open: !layout.shapes }, h("summary", {}, t("All values")), table),
    ),
    show(values, flags, faults) {
      for (const { name, show } of [...tiles, ...spots, ...rows])
        show(
          number(values[name], layout.series[name]),
          flags[name],
          statusOf(name, layout, faults),
        );
    },
  };
}
