// Which terminal drives each output, its safe state, and the devices' watchdogs.
import { button, card, h, hint, select, showMessage, warning } from "../dom.js";
import { fold } from "../forms/form.js";
import { t } from "../settings.js";
import { only, unusedName } from "./parts.js";

const outputNames = (draft) =>
  Object.keys({ ...draft.kind.example.outputs, ...draft.data.outputs });

function assign(draft, name, device, point) {
  const { example } = draft.kind;
  const { safe = point.unit ? "0 %" : false, invert } = example.outputs?.[name] ?? {};
  const old = draft.data.outputs?.[name] ?? draft.shelf[name];
  const onOff = point.unit === "" || typeof safe === "boolean";
  const fresh = onOff
    ? { safe: safe === true, ...(invert && { invert }) }
    : { safe, calibration: { type: "linear" } };
  const kept = old && (typeof old.safe === "boolean") === onOff ? old : fresh;
  const wiring = { device, point: point.name };
  draft.form.set(["outputs", name], Object.assign({ ...wiring }, kept, wiring));
  const usual = Object.values(example.devices).find(({ watchdog }) => watchdog)?.watchdog;
  if (draft.profile(device).watchdog && !draft.data.devices[device].watchdog)
    draft.form.set(["devices", device, "watchdog"], usual);
}

/** Every terminal that can drive an output, and a choice among them by their places. */
function outputTerminals(draft) {
  const terminals = draft
    .tables("devices")
    .flatMap(([device]) =>
      (draft.profile(device)?.outputs ?? []).map((point) => ({ device, point })),
    );
  const choices = Object.fromEntries(
    terminals.map(({ device, point }, index) => [` ${index}`, `${point.name} (${device})`]),
  );
  return { terminals, choices };
}

function withValveWords(entry) {
  if (entry.key === "invert") return { ...entry, label: t("Open without power") };
  const choices = [
    [true, t("Open")],
    [false, t("Shut")],
  ];
  return { ...entry, choices };
}

function outputRow(draft, name, redraw) {
  const { terminals, choices } = outputTerminals(draft);
  const keys = draft.data.outputs?.[name];
  const now = terminals.findIndex(
    ({ device, point }) => device === keys?.device && point === draft.point(keys, "outputs"),
  );
  const onchange = ({ target }) => {
    const chosen = target.value && terminals[Number(target.value)];
    if (chosen) assign(draft, name, chosen.device, chosen.point);
    else draft.takeOff("outputs", name);
    redraw();
  };
  const label = t("Terminal of {output}", { output: draft.label(name) });
  const shown = !keys ? [] : typeof keys.safe === "boolean" ? ["safe", "invert"] : ["safe"];
  return h(
    "fieldset.stack",
    { "data-key": `outputs.${name}` },
    h("legend", {}, draft.label(name)),
    h(
      "div.fields",
      {},
      h(
        "label",
        {},
        t("Terminal"),
        select({ "": "–", ...choices }, ` ${now}`, { onchange, "aria-label": label }),
      ),
      only(draft.entry("outputs"), shown).map((each) =>
        draft.form.draw(draft.kind.valves.includes(name) ? withValveWords(each) : each, [
          "outputs",
          name,
          each.key,
        ]),
      ),
    ),
    h("small.problem"),
  );
}

function ownOutput(draft, redraw) {
  const { terminals, choices } = outputTerminals(draft);
  const [typed, terminal] = [
    h("input", { autocomplete: "off" }),
    select({ "": "–", ...choices }, ""),
  ];
  const add = () => {
    const label = typed.value.trim();
    if (!label || !terminal.value) return (label ? terminal : typed).focus();
    if (outputNames(draft).some((name) => draft.label(name).toLowerCase() === label.toLowerCase()))
      return showMessage(t("{label} is listed above. Choose its terminal there.", { label }));
    // Never one of the kind's own names: georig would drive that output.
    const name = unusedName(label, "output", {
      ...draft.kind.labels,
      ...draft.shelf,
      ...draft.wired,
    });
    const { device, point } = terminals[Number(terminal.value)];
    assign(draft, name, device, point);
    draft.form.set(["outputs", name, "label"], label);
    redraw();
  };
  return h(
    "div.row",
    {},
    h("label", {}, t("Name of the output"), typed),
    h("label", {}, t("Its terminal"), terminal),
    button(t("Add the output"), add),
  );
}

function watchdogField(draft, device) {
  if (!draft.profile(device)?.watchdog && !draft.data.devices?.[device]?.watchdog)
    return warning(
      t("{device} has no watchdog: if this computer dies, its outputs stay as they are.", {
        device,
      }),
    );
  return h(
    "fieldset.stack",
    {},
    h("legend", {}, t("Watchdog of {device}", { device })),
    hint(t("If it hears nothing from georig for this long, it makes its outputs safe by itself.")),
    draft.form.fields(only(draft.entry("devices"), ["watchdog"]), ["devices", device]),
  );
}

export function outputsCard(draft, redraw) {
  const names = outputNames(draft);
  const devices = new Set(draft.tables("outputs").map(([, { device }]) => device));
  return (
    names.length + outputTerminals(draft).terminals.length > 0 &&
    card(
      t("Outputs"),
      h(
        "div.stack",
        {},
        hint(
          t(
            "An output goes to its safe state at every trip and stop. None is moved until you prove the rig.",
          ),
        ),
        names.map((name) => outputRow(draft, name, redraw)),
        fold(t("Add an output with a name of your own"), () => ownOutput(draft, redraw)),
        [...devices].map((device) => watchdogField(draft, device)),
      ),
    )
  );
}
