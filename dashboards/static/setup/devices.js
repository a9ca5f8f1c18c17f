// Step one: which devices there are, where each is, and whether it answers.
import { get, post } from "../api.js";
import { attempt, button, card, fill, h, hint, select, warning } from "../dom.js";
import { t } from "../settings.js";
import { busyButton, discardControl, keysBut, unusedName } from "./parts.js";

const HOST_ALONE = /^[a-z\d][\w.-]*(:\d+)?$/i;

function address(draft, name, redraw) {
  const [path, profile] = [["devices", name, "address"], draft.profile(name)];
  const scheme = profile?.protocol === "mqtt" ? "mqtt" : !profile?.serial && "tcp";
  const example = scheme ? `${scheme}://192.168.1.20` : "COM3, socket://192.168.1.20:4196";
  const entry = draft.entry("devices").fields.find(({ key }) => key === "address");
  const typed = draft.form.draw({ ...entry, example }, path);
  typed.classList.add("wide");
  typed.addEventListener("change", ({ target }) => {
    const text = target.value.trim();
    // A serial Modbus device may be behind either kind of gateway, so that is not guessed.
    const meant = scheme || (profile.protocol !== "modbus" && text.includes(":") && "socket");
    if (!meant || !HOST_ALONE.test(text) || /^com\d+$/i.test(text)) return;
    target.value = `${meant}://${text}`;
    draft.form.set(path, target.value);
  });
  if (scheme === "mqtt") return typed;
  const { ports } = draft.hardware;
  const choices = { "": ports.length ? "–" : t("None found"), ...Object.fromEntries(ports) };
  const onchange = ({ target }) => {
    draft.form.set(path, target.value || undefined);
    redraw();
  };
  const port = select(choices, draft.data.devices[name].address, { onchange });
  return [profile?.serial !== null && h("label", {}, t("Serial port"), port), typed];
}

function deviceTest(draft, name, said, redraw) {
  return async () => {
    const found = await post("setup/try", { data: draft.data, name });
    const apply = () => {
      for (const [key, value] of Object.entries(found.remedy))
        draft.form.set(["devices", name, key], value);
      redraw();
    };
    fill(
      said,
      found.problem ? warning(found.problem) : h("p.passed", {}, `✓ ${t("It answers.")}`),
      found.advice && h("p", {}, found.advice),
      Object.keys(found.remedy).length > 0 && h("div.row", {}, button(t("Do that for me"), apply)),
      found.warnings.map(warning),
    );
  };
}

function deviceCard(draft, name, redraw) {
  const [entry, profile] = [draft.entry("devices"), draft.profile(name)];
  const usual = profile?.serial ? ["baud", profile.protocol === "modbus" && "unit_id"] : [];
  const rest = keysBut(entry, ["profile", "address", "watchdog"]);
  const fields = entry.fields
    .filter(({ key }) => rest.includes(key))
    .map((each) => ({ ...each, example: undefined, common: usual.includes(each.key) }))
    .map((each) => ({ ...each, default: profile?.serial?.[each.key] ?? each.default }));
  const said = h("div.stack", { role: "status" });
  const remove = () => {
    for (const key of ["channels", "outputs"])
      for (const [wired, { device }] of draft.tables(key))
        if (device === name) draft.takeOff(key, wired);
    draft.form.set(["devices", name], undefined);
    redraw();
  };
  return card(
    `${profile?.name ?? draft.data.devices[name].profile} (${name})`,
    h(
      "div.stack",
      {},
      h("div.fields", {}, address(draft, name, redraw)),
      draft.form.fields(fields, ["devices", name]),
      h(
        "div.row",
        {},
        busyButton(t("Try it"), said, deviceTest(draft, name, said, redraw), {
          className: "primary",
        }),
        button(t("Remove"), remove),
      ),
      said,
    ),
  );
}

export function devicesStep(draft, { redraw }) {
  const names = Object.entries(draft.hardware.profiles).map(([key, { name }]) => [key, name]);
  const chooser = select(Object.fromEntries(names), "labjack-t7");
  const lookAgain = () =>
    attempt(async () => {
      draft.hardware = await get("setup/hardware");
      redraw();
    });
  const add = () => {
    const model = chooser.value.replace(/.*[/\\]|\.toml$/gi, "");
    draft.form.set(["devices", unusedName(model, "device", draft.data.devices)], {
      profile: chooser.value,
    });
    lookAgain();
  };
  return [
    hint(
      t(
        "Add each device that the sensors and outputs are wired to. georig contacts only the addresses that you give, and moves nothing.",
      ),
    ),
    draft.tables("devices").map(([name]) => deviceCard(draft, name, redraw)),
    card(
      t("Add a device"),
      h(
        "div.row",
        {},
        h("label", {}, t("Make and model"), chooser),
        button(t("Add"), add),
        button(t("Look for serial ports again"), lookAgain),
      ),
    ),
    discardControl(draft),
  ];
}
