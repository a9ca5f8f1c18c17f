// Calibration points, captured live or typed from a certificate, and the fit through them.
import { post } from "../api.js";
import { button, fill, h, hint, scroll, select, tableHead, warning } from "../dom.js";
import { table } from "../findings.js";
import { draw, purge } from "../plot.js";
import { t } from "../settings.js";
import { busyButton } from "./parts.js";

const blank = () => ({ reference: "", reading: "", noise: 0 });
// By channel. They are kept while the user visits another step.
const taken = {};

/** `type` is null for a group of gauges, which has one factor. `use` gets the fitted keys. */
export function fitView(draft, name, type, use) {
  taken[name] ??= [blank(), blank(), blank()];
  const points = taken[name];
  const [rows, said] = [h("tbody"), h("div.stack", { role: "status" })];
  const types = {
    linear: t("Straight line"),
    "current-loop": t("Current loop"),
    polynomial: t("Parabola"),
    table: t("Point to point"),
  };
  const curve = select(types, type, { onchange: () => fill(said) });
  const row = (point, index) => {
    const number = { number: index + 1 };
    const input = (key, label) =>
      h("input", {
        value: point[key],
        autocomplete: "off",
        "aria-label": label,
        oninput: ({ target }) => {
          point[key] = target.value;
          fill(said);
        },
      });
    const reading = input("reading", t("Reading {number}", number));
    const capture = async () => {
      Object.assign(point, await post("setup/capture", { data: draft.data, name }));
      reading.value = point.reading;
      fill(said);
    };
    return h(
      "tr",
      {},
      h("td", {}, input("reference", t("Reference {number}", number))),
      h("td", {}, reading),
      h(
        "td",
        {},
        busyButton(t("Capture"), said, capture, { "aria-label": t("Capture {number}", number) }),
      ),
    );
  };
  const show = () => fill(rows, points.map(row));
  const fit = async () => {
    const given = points.filter(({ reference, reading }) => reference.trim() || reading.trim());
    const asked = {
      data: draft.data,
      name,
      type: type === null ? "linear" : curve.value,
      points: given,
    };
    const { keys, findings } = await post("setup/fit", asked);
    const [residuals] = findings.tables;
    const plots = findings.figures.map(({ key }) => h("div.plot", { "data-plot": key }));
    purge(said);
    fill(
      said,
      findings.values.map(([label, value, remark]) =>
        h("p", {}, `${label}: ${value}`, remark && ` (${remark})`),
      ),
      h("div.grid", {}, plots),
      scroll(residuals.title, table(residuals)),
      findings.warnings.map(warning),
      h(
        "div.row",
        {},
        button(t("Use this calibration"), () => use(keys), { className: "primary" }),
      ),
    );
    await Promise.all(findings.figures.map(({ data, layout }, n) => draw(plots[n], data, layout)));
  };
  const headings = [t("Reference, with its unit"), t("Reading, with its unit"), t("From the rig")];
  show();
  return [
    hint(
      t(
        "Apply each reference by hand, let it settle, and capture. Or type both from a certificate.",
      ),
    ),
    scroll(t("Points"), h("table.rows.points", {}, tableHead(headings), rows)),
    h(
      "div.row",
      {},
      button(t("Add a row"), () => points.push(blank()) && show()),
      type !== null && h("label.narrow", {}, t("Curve"), curve),
      busyButton(t("Fit"), said, fit),
    ),
    said,
  ];
}
