// Step two: assigning channels to terminals, each of which shows its live raw value.
import {
  button,
  card,
  fill,
  h,
  hint,
  scroll,
  select,
  setText,
  tableHead,
  warning,
  whenChanged,
} from "../dom.js";
import { fold } from "../forms/form.js";
import { t } from "../settings.js";
import { outputsCard } from "./outputs.js";
import { only, unusedName, watchInputs } from "./parts.js";

const placeOf = ({ device, point, field = "" }) =>
  `${device} ${point} ${field}`.trim().toLowerCase();

/** Whether a value has just moved by far more than its own noise. */
function changeDetector() {
  const values = [];
  return (value) => {
    if (value === null || value === undefined) return false;
    values.push(value);
    values.splice(0, values.length - 40);
    const steps = values.slice(1).map((each, index) => Math.abs(each - values[index]));
    const noise = steps.toSorted((a, b) => a - b)[Math.floor(0.7 * steps.length)];
    const least = Math.min(...steps.filter(Boolean));
    const [recent, isDigital] = [values.slice(-8), values.every(Number.isInteger)];
    const swing = Math.max(...recent) - Math.min(...recent);
    // A quiet converter may flicker by its last digit, which is then the least step there is.
    const flicker = noise || isDigital ? 0 : Math.min(2.5 * least, 1e-3);
    return steps.length > 3 && swing > Math.max(8 * noise, flicker);
  };
}

function roles(draft) {
  const { channels = {} } = draft.kind.example;
  const offered = [...Object.keys(channels), ...draft.kind.optional_channels];
  return [...new Set([...offered, ...Object.keys(draft.data.channels ?? {})])];
}

function assign(draft, name, device, point) {
  const example = draft.kind.example.channels?.[name] ?? {};
  const type = point.unit && (example.calibration?.type ?? "linear");
  const fresh = type ? { calibration: { type } } : {};
  const {
    mode: old,
    field: _,
    ...kept
  } = draft.data.channels?.[name] ?? draft.shelf[name] ?? fresh;
  const mode = [old, example.mode].find((each) => point.modes.includes(each)) ?? point.modes[0];
  const wiring = { device, point: point.name, ...(mode && { mode }) };
  draft.form.set(["channels", name], Object.assign({ ...wiring }, kept, wiring));
}

function terminalRow(draft, device, point, cells, redraw) {
  const place = placeOf({ device, point: point.name });
  const [name, channel] = draft.tables("channels").find(([, c]) => placeOf(c) === place) ?? [];
  const where = (role) => {
    const other = role !== name && draft.data.channels?.[role]?.point;
    return other ? `${draft.label(role)} (${other})` : draft.label(role);
  };
  const choices = { "": "–", ...Object.fromEntries(roles(draft).map((r) => [r, where(r)])) };
  const onchange = ({ target }) => {
    if (name) draft.takeOff("channels", name);
    if (target.value) assign(draft, target.value, device, point);
    redraw();
  };
  const label = t("What is on {point} of {device}", { point: point.name, device });
  const modes = Object.fromEntries(point.modes.map((mode) => [mode, mode]));
  const setMode = ({ target }) => draft.form.set(["channels", name, "mode"], target.value);
  const modeLabel = t("Input range of {point} of {device}", { point: point.name, device });
  const [value, moved] = [h("td.number"), h("td.moved")];
  cells.set({ device, point: point.name }, { value, moved, hasMoved: changeDetector() });
  return h(
    "tr",
    {},
    h("th", { scope: "row" }, point.name),
    value,
    moved,
    h(
      "td",
      name ? { "data-key": `channels.${name}` } : {},
      select(choices, name, { onchange, "aria-label": label }),
      h("small.problem"),
    ),
    h(
      "td",
      {},
      channel &&
        point.modes.length > 1 &&
        select(modes, channel.mode, { onchange: setMode, "aria-label": modeLabel }),
    ),
  );
}

function deviceCard(draft, device, cells, redraw) {
  const { name, inputs = [] } = draft.profile(device) ?? {};
  const used = draft.tables("channels").map(([, channel]) => placeOf(channel));
  const isSpareLine = (point) =>
    point.unit === "" && !used.includes(placeOf({ device, point: point.name }));
  const headings = [
    t("Terminal"),
    t("Raw value"),
    t("Change"),
    t("What is on it"),
    t("Input range"),
  ];
  const table = (label, points) =>
    points.length > 0 &&
    scroll(
      label,
      h(
        "table.terminals",
        {},
        tableHead(headings),
        h(
          "tbody",
          {},
          points.map((point) => terminalRow(draft, device, point, cells, redraw)),
        ),
      ),
    );
  const lines = inputs.filter(isSpareLine);
  return (
    inputs.length > 0 &&
    card(
      `${name} (${device})`,
      table(
        device,
        inputs.filter((point) => !isSpareLine(point)),
      ),
      lines.length > 0 && fold(t("Digital lines"), () => table(t("Digital lines"), lines)),
    )
  );
}

/** Those that are read by eye or come by MQTT, and new ones until they are given a terminal. */
function otherChannels(draft, cells, redraw) {
  const brokers = draft
    .tables("devices")
    .filter(([name]) => draft.profile(name)?.protocol === "mqtt");
  const one = ([name, channel]) => {
    const keys = brokers.length || channel.device ? ["device", "point", "field"] : [];
    const choices = brokers.map(([key]) => [key, key]);
    const changes = { device: { choices }, point: { label: t("Topic") }, field: {} };
    const fields = only(draft.entry("channels"), keys).map((each) => ({
      ...each,
      example: undefined,
      ...changes[each.key],
    }));
    const value = h(
      "p.grow",
      {},
      channel.device ? "" : t("Read by eye, and typed in during the test."),
    );
    if (channel.device) cells.set(channel, { value });
    const remove = () => {
      draft.takeOff("channels", name);
      redraw();
    };
    return h(
      "fieldset.stack",
      { onchange: ({ target }) => target.matches("select") && redraw() },
      h("legend", {}, draft.label(name)),
      draft.form.fields(fields, ["channels", name]),
      h("div.row", {}, value, button(t("Remove"), remove)),
    );
  };
  const free = roles(draft).filter((role) => !draft.data.channels?.[role]);
  const role = select(
    { ...Object.fromEntries(free.map((r) => [r, draft.label(r)])), "": t("Another") },
    "",
  );
  const typed = h("input", { autocomplete: "off", placeholder: "temperature" });
  const add = () => {
    const label = role.value ? "" : typed.value.trim();
    if (!role.value && !label) return typed.focus();
    const name = role.value || unusedName(label, "channel", draft.wired);
    draft.form.set(["channels", name], { label });
    redraw();
  };
  const adding = h(
    "div.row",
    {},
    h("label", {}, t("Channel"), role),
    h("label", {}, t("Name, if another"), typed),
    button(t("Add"), add),
  );
  return card(
    t("Other channels"),
    h(
      "div.stack",
      {},
      draft
        .tables("channels")
        .filter(([, channel]) => !draft.point(channel, "inputs"))
        .map(one),
      fold(t("Add a dial that is read by eye, an MQTT topic, or a name of your own"), () => adding),
    ),
  );
}

export function channelsStep(draft, { redraw, signal }) {
  const [cells, silent] = [new Map(), h("div.stack")];
  const showSilent = whenChanged((problems) =>
    fill(
      silent,
      Object.entries(problems).map(([device, why]) => warning(`${device}: ${why}`)),
    ),
  );
  watchInputs(draft, signal, ({ inputs, problems }) => {
    showSilent(problems);
    for (const [wiring, { value, moved, hasMoved }] of cells) {
      const place = placeOf(wiring);
      setText(value, inputs[place]?.text ?? "–");
      if (moved) setText(moved, hasMoved(inputs[place]?.value) ? t("● moved") : "");
    }
  });
  return [
    hint(t("Press or move a sensor, see which terminal answers, and say what it is.")),
    !draft.tables("channels").length &&
      h(
        "p.step",
        {},
        draft.tables("devices").length
          ? t("No sensor is assigned to a terminal yet.")
          : t("There is no device yet. Add one in step 1."),
      ),
    silent,
    draft.tables("devices").map(([device]) => deviceCard(draft, device, cells, redraw)),
    otherChannels(draft, cells, redraw),
    outputsCard(draft, redraw),
  ];
}
