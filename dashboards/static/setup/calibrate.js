// Step three: each calibration, from a certificate or fitted to points.
import { button, card, fill, h, hint, setText } from "../dom.js";
import { fold, isGroup } from "../forms/form.js";
import { valueAt } from "../forms/values.js";
import { t } from "../settings.js";
import { fitView } from "./fitting.js";
import { only, watchInputs } from "./parts.js";

const RECORD = ["serial", "date", "due"];
const WIRING = ["device", "point", "mode", "field", "safe", "invert"];
const stem = (name) => name.replace(/_\d+$/, "");

/** With the hints of this one channel of the example, and the sensor's record last. */
function withHints(entry, example, units) {
  const inner = (each) =>
    withHints(each, entry.type === "variants" ? example : example?.[each.key], units);
  const place = ({ key }) => RECORD.indexOf(key);
  return {
    ...entry,
    unit: entry.type === "pair" ? units[entry.key] : entry.unit,
    common: entry.required || example !== undefined || RECORD.includes(entry.key),
    example: entry.fields ? undefined : example,
    fields: entry.fields?.map(inner).toSorted((a, b) => place(a) - place(b)),
  };
}

function copyButton(draft, name, redraw) {
  const others = draft.tables("channels").filter(([n]) => n !== name && stem(n) === stem(name));
  const copy = () => {
    const { calibration, unit } = draft.data.channels[name];
    const alike = Object.entries(calibration ?? {}).filter(([key]) => !RECORD.includes(key));
    for (const [other, keys] of others) {
      const own = Object.entries(keys.calibration ?? {}).filter(([key]) => RECORD.includes(key));
      const copied = calibration && structuredClone(Object.fromEntries([...alike, ...own]));
      draft.form.set(["channels", other, "calibration"], copied);
      draft.form.set(["channels", other, "unit"], unit);
    }
    redraw();
  };
  const names = others.map(([other]) => draft.label(other)).join(", ");
  return names && h("div.row", {}, button(t("Use the same for {names}", { names }), copy));
}

function channelCard(draft, key, name, redraw) {
  const [path, keys] = [[key, name], draft.data[key][name]];
  const example = draft.kind.example[key]?.[name] ?? {};
  const point = draft.point(keys, key === "channels" ? "inputs" : "outputs");
  const needsUnit = key === "channels" && !point?.unit;
  const units = {
    raw: point?.units[keys.mode] ?? point?.unit,
    value: example.unit ?? example.calibration?.value?.[0].split(" ")[1],
  };
  const hints = needsUnit
    ? { unit: units.value ?? "mm" }
    : { calibration: example.calibration ?? {} };
  const fields = withHints(draft.entry(key), hints, units).fields.filter(
    (each) => !WIRING.includes(each.key),
  );
  const isSet = (each) => each.common || (each.key in keys && each.key !== "label");
  const main = fields.filter(isSet);
  const plain = main.filter((each) => !isGroup(each));
  const rest = fields.filter((each) => !isSet(each)).map((each) => ({ ...each, common: true }));
  const use = (fitted) => {
    const { serial } = keys.calibration ?? {};
    draft.form.set([...path, "calibration"], { ...fitted, ...(serial && { serial }) });
    redraw();
  };
  const points = fold(t("Fit it to reference points"), () =>
    fitView(draft, name, keys.calibration?.type, use),
  );
  points.classList.add("offer");
  return [
    main.length > plain.length && draft.form.draw(main.find(isGroup), [...path, "calibration"]),
    draft.form.fields(plain, path),
    key === "channels" && keys.device && points,
    fold(t("Its label, valid range and more"), () => draft.form.fields(rest, path)),
    key === "channels" && copyButton(draft, name, redraw),
  ];
}

/** Such as a ring, whose gauges are fitted together. */
function groupCard(draft, name, redraw) {
  const path = name.split(".");
  if (!valueAt(draft.data, path))
    return hint(t("This is optional. Fill in The test first, and then come back."));
  const entry = groupEntry(draft, name);
  const shown = [...draft.groups[name], ...RECORD];
  const use = (fitted) => {
    draft.form.set(path, { ...valueAt(draft.data, path), ...fitted });
    redraw();
  };
  return [draft.form.fields(only(entry, shown), path), fitView(draft, name, null, use)];
}

const innerEntry = (entry, key) =>
  entry.type === "named"
    ? { ...entry, type: "table", label: `${entry.label}: ${key}` }
    : entry.fields.find((each) => each.key === key);

const groupEntry = (draft, name) => name.split(".").reduce(innerEntry, draft.kind.form);

let opened = null;

export function calibrateStep(draft, { redraw, signal }) {
  const [values, states] = [new Map(), new Map()];
  const groups = Object.keys(draft.groups);
  const item = (key, label, draw) => {
    const [value, state, body] = [h("b"), h("span.count"), h("div.stack")];
    values.set(key, value);
    states.set(key, state);
    const open = () => {
      opened = opened === key ? null : key;
      redraw();
    };
    const heading = button([label, state, value], open, {
      className: "heading",
      "aria-expanded": opened === key,
      "aria-label": label,
    });
    if (opened === key) fill(body, draw());
    const note = h("small.problem", { hidden: opened !== key });
    return h("li.stack", { "data-key": key }, heading, body, note);
  };
  const list = (key, keep) =>
    draft
      .tables(key)
      .filter(([, keys]) => keep(keys))
      .map(([name]) =>
        item(`${key}.${name}`, draft.label(name), () => channelCard(draft, key, name, redraw)),
      );
  const cards = [
    [t("Channels"), list("channels", () => true)],
    [t("Outputs"), list("outputs", ({ safe }) => typeof safe !== "boolean")],
    [
      t("Gauges that are calibrated together"),
      groups.map((name) =>
        item(name, groupEntry(draft, name).label, () => groupCard(draft, name, redraw)),
      ),
    ],
  ];
  const showStates = () => {
    for (const [key, state] of states) {
      const open = draft.problems.some((each) => `${each.key}.`.startsWith(`${key}.`));
      setText(state, open ? t("To do") : "");
    }
  };
  showStates();
  const reviewed = () => (`${Object.keys(draft.groups)}` === `${groups}` ? showStates() : redraw());
  draft.addEventListener("reviewed", reviewed, { signal });
  watchInputs(draft, signal, ({ channels }) => {
    for (const [name] of draft.tables("channels"))
      setText(values.get(`channels.${name}`), channels[name] ?? "");
  });
  return [
    hint(
      t(
        "Open each one, and type in its certificate or fit it to points. Its live value then shows beside it.",
      ),
    ),
    !draft.tables("channels").length &&
      h("p.step", {}, t("There is no sensor to calibrate yet. Assign them in step 2.")),
    cards.map(([title, items]) => items.length > 0 && card(title, h("ul.items", {}, items))),
  ];
}
