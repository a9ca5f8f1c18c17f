// The set-up wizard, which leads step by step from an empty folder to a rig in service.
import { get, post } from "../api.js";
import { attempt, button, card, fill, h, hint, warning } from "../dom.js";
import { showProblems } from "../forms/form.js";
import { t } from "../settings.js";
import { calibrateStep } from "./calibrate.js";
import { channelsStep } from "./channels.js";
import { devicesStep } from "./devices.js";
import { Draft } from "./draft.js";
import { problemList, waitFor } from "./parts.js";
import { procedureStep } from "./procedure.js";
import { inServiceView } from "./prove.js";
import { saveStep } from "./save.js";
import { testStep } from "./test.js";

document.head.append(h("link", { rel: "stylesheet", href: "/static/setup/setup.css" }));

const steps = () => ({
  devices: { label: t("Devices"), draw: devicesStep },
  channels: { label: t("Channels and outputs"), draw: channelsStep },
  calibrate: { label: t("Calibrate"), draw: calibrateStep },
  test: { label: t("The test"), draw: testStep },
  procedure: { label: t("Procedure"), draw: procedureStep },
  save: { label: t("Save"), draw: saveStep },
});

function chooseKind(view, file) {
  const own = (kind) =>
    attempt(async () => {
      await Draft.begin(file, kind);
      history.replaceState(null, "", "#/setup/devices");
      dispatchEvent(new HashChangeEvent("hashchange"));
    });
  const simulator = (kind) =>
    attempt(async () => {
      await post("setup/leave", { simulator: kind });
      history.replaceState(null, "", "#/");
      waitFor(view, t("Starting the simulator…"));
    });
  const choice = ([kind, title]) =>
    card(
      title,
      h(
        "div.row",
        {},
        button(t("Set up my rig"), () => own(kind), { className: "primary" }),
        button(t("Try the simulator"), () => simulator(kind)),
      ),
    );
  fill(
    view,
    h(
      "div.stack.setup",
      {},
      h("p.step", {}, t("What kind of test is this rig for?")),
      hint(t("There is no rig file here yet. The simulator needs none, and no hardware.")),
      file.failure && warning(file.failure),
      h("div.grid", {}, Object.entries(file.kinds).map(choice)),
    ),
  );
}

/** All that one channel lacks counts as one thing to do. */
const subject = ({ key }) => /^(channels|outputs)\.\w+/.exec(key)?.[0] ?? key;

function stepView(view, draft, name, signal) {
  const all = Object.entries(steps());
  const place = Math.max(
    0,
    all.findIndex(([key]) => key === name),
  );
  const [current, step] = all[place];
  const counts = all.map(() => h("span.count"));
  const link = ([key, { label }], index) =>
    h(
      "a.button",
      { href: `#/setup/${key}`, ariaCurrent: key === current ? "step" : null },
      `${index + 1}. ${label}`,
      counts[index],
    );
  const [body, loose, edited] = [h("div.stack"), h("div.stack"), h("div.stack", { role: "alert" })];
  const show = () => {
    const of = (key) => draft.problems.filter((problem) => draft.stepOf(problem) === key);
    all.forEach(([key], index) => {
      const count = new Set(of(key).map(subject)).size;
      fill(counts[index], count > 0 && t("{count} to do", { count }));
    });
    // The checks of the whole rig are made only once each of its parts is right.
    const earlier = all.slice(0, place).find(([key]) => of(key).length > 0);
    const unchecked = earlier && ["test", "procedure"].includes(current);
    fill(
      loose,
      unchecked && hint(t("Once {label} is done, georig marks what is needed here.", earlier[1])),
      problemList(showProblems(body, of(current))),
    );
    fill(edited, draft.outdated && outdated(draft));
  };
  const redraw = () => {
    const focused = document.activeElement?.getAttribute("aria-label");
    fill(body, step.draw(draft, { redraw, view, signal, steps: steps() }));
    show();
    if (focused) body.querySelector(`[aria-label="${CSS.escape(focused)}"]`)?.focus();
  };
  const next = all[place + 1];
  fill(
    view,
    h(
      "div.stack.setup",
      {},
      h("nav.steps", { "aria-label": t("Steps") }, all.map(link)),
      draft.file.failure &&
        h(
          "p.warning",
          {},
          "⚠ ",
          t("The rig could not be connected: {why}", { why: draft.file.failure }),
        ),
      edited,
      loose,
      body,
      next && h("a.button.next", { href: `#/setup/${next[0]}` }, t("Next: {label}", next[1])),
    ),
  );
  draft.addEventListener("reviewed", show, { signal });
  redraw();
  scrollTo(0, 0);
}

const outdated = (draft) =>
  h(
    "div.warning.row",
    {},
    h(
      "p.grow",
      {},
      t("{name} was changed elsewhere meanwhile, so this draft cannot be saved.", draft.file),
    ),
    button(t("Drop my changes and load it"), () => draft.drop()),
  );

/** @type {Draft | null} */
let opened = null;

export async function setUpView(view, app, step, signal) {
  if (!app.operator) return fill(view, card(t("Set-up"), t("The rig is being set up.")));
  if (app.rig) return inServiceView(view, app, signal);
  if (!opened) waitFor(view, t("One moment…"));
  const file = opened?.file ?? (await get("setup/file"));
  opened ??= await Draft.open(file);
  if (signal.aborted) return;
  return opened ? stepView(view, opened, step, signal) : chooseKind(view, file);
}
