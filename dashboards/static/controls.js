// The live test's controls: its step, its prompt, and the buttons that its state allows.
import { beep } from "./alarms.js";
import { command, get } from "./api.js";
import { attempt, button, field, fill, form, h, setText, whenChanged } from "./dom.js";
import { downloads } from "./downloads.js";
import { clock, outcomeLabel, t } from "./settings.js";

const RENEW_JOG = 200; // ms; georig ends a jog that is not renewed

/** Moves only while it is held, by finger, mouse, space or enter. */
function jogButton(jog, signal) {
  let held = false;
  const press = () =>
    attempt(async () => {
      if (held) return;
      held = true;
      try {
        while (held) {
          await command("jog", { jog: jog.name });
          for (let waited = 0; held && waited < RENEW_JOG; waited += 20)
            await new Promise((wake) => setTimeout(wake, 20));
        }
      } finally {
        // Also after a refusal: a jog that was cut off works again only after a release.
        held = false;
        await command("jog");
      }
    });
  const release = () => (held = false);
  for (const type of ["pointerup", "pointercancel", "keyup", "blur", "hashchange"])
    addEventListener(type, release, { signal });
  return button(t("Hold: {label}", jog), null, {
    className: "jog",
    onpointerdown: (event) => event.button === 0 && press(),
    onkeydown: (event) => !event.repeat && [" ", "Enter"].includes(event.key) && press(),
    onpointerleave: release,
    onblur: release,
    oncontextmenu: (event) => event.preventDefault(),
  });
}

function typedReading(name, series) {
  const question = h("div.stack");
  const submit = async ({ value }, element) => {
    const bare = /^[-+\d.,\s]+$/.test(value);
    fill(question);
    try {
      const typed = bare ? `${value} ${series.unit}` : value;
      await command("reading", { channel: name, value: typed, ask_first: "true" });
    } catch (error) {
      if (error.status !== 409) throw error;
      // The question stays beside the field, and typing replaces the queried value.
      fill(question, h("p", { role: "alert" }, h("strong", {}, error.message)));
      element.querySelector("input").select();
      return;
    }
    element.reset();
    element.nextElementSibling?.querySelector("input").focus();
  };
  const input = field({ key: "value", label: `${series.label} (${series.unit})` });
  input.querySelector("input").inputMode = "decimal";
  return form("form.row", submit, input, h("button", {}, t("Enter")), question);
}

export function controls({ rig, operator }, signal, newTest) {
  const [step, times, prompt] = [h("p.step"), h("p.soft"), h("p.prompt", { role: "status" })];
  const [buttons, more, asking, notices] = [
    h("div.row"),
    h("div.row"),
    h("div.stack"),
    h("div.stack"),
  ];
  const jogs = rig.jogs.map((jog) => ({ ...jog, element: jogButton(jog, signal) }));
  const typed =
    operator &&
    rig.typed_channels.length > 0 &&
    h(
      "div.fields",
      {},
      rig.typed_channels.map((name) => typedReading(name, rig.layout.series[name])),
    );
  const changes = h("details", {}, h("summary", {}, t("Change the test")), more);

  // In the page, not in a dialog, which would cover the emergency stop.
  const ask = (question, fields, work) => {
    const submit = async (values) => {
      await work(values);
      fill(asking);
    };
    fill(
      asking,
      form(
        "form.row",
        submit,
        h("p.grow.step", {}, question),
        fields.map(field),
        h("button.primary", {}, t("Confirm")),
        button(t("Cancel"), () => fill(asking)),
      ),
    );
    asking.querySelector("input, select, button").focus();
  };
  const act = (name) =>
    attempt(async () => {
      const action = (await get("actions")).find((each) => each.name === name);
      if (action)
        ask(action.label, action.fields, (values) => command("act", { action: name, ...values }));
    });
  const plain = (name, label) => button(label, () => attempt(() => command(name)));
  const confirmed = (name, label, question) =>
    button(label, () => ask(question, [], () => command(name)));

  const showButtons = whenChanged((allowed, mine, run, over) => {
    const offered = {
      pause: mine && plain("pause", t("Pause")),
      resume: mine && plain("resume", t("Resume")),
      reset: mine && plain("reset", t("Reset")),
      stop: confirmed("stop", t("Stop"), t("Stop the test and take the load off?")),
      end:
        mine && confirmed("end", t("End the run"), t("Close the run, and leave the rig as it is?")),
      start: over && Object.assign(button(t("New test"), newTest), { className: "primary" }),
    };
    const focused = buttons.contains(document.activeElement);
    fill(
      buttons,
      operator &&
        Object.keys(offered)
          .filter((name) => allowed.includes(name))
          .map((name) => offered[name]),
      operator &&
        !mine &&
        confirmed("take_control", t("Take control"), t("Take control from the other operator?")),
      over && [
        downloads(run, [], false),
        h("a.button", { href: `#/runs/${encodeURIComponent(run)}` }, t("Replay")),
      ],
    );
    if (focused) buttons.querySelector("button")?.focus();
  });
  const showActions = whenChanged((actions) => {
    changes.hidden = !Object.keys(actions).length;
    fill(
      more,
      Object.entries(actions).map(([name, label]) => button(label, () => act(name))),
    );
  });
  const showNotices = whenChanged((lines) =>
    fill(
      notices,
      lines.map(({ ok, message }) => h(ok ? "small" : "p.warning", {}, !ok && "⚠ ", message)),
    ),
  );
  // A countdown changes its digits each second, and must not ring each time.
  const ring = whenChanged((words) => words && beep(880, 2));

  const element = h(
    "section.card.stack",
    { "aria-label": t("Controls") },
    h(
      "div.row",
      {},
      h("div.grow", {}, step, times),
      jogs.map((jog) => jog.element),
      buttons,
      changes,
    ),
    prompt,
    asking,
    typed,
    notices,
  );
  const show = (status, preparing) => {
    const mine = operator && (!status.control || status.in_control);
    const over = Boolean(status.run) && !status.recording && !preparing;
    setText(
      step,
      status.step_label ?? (over ? (outcomeLabel(status.outcome) ?? "") : rig.layout.title),
    );
    const left =
      status.remaining_s === null
        ? ""
        : ` · ${t("{time} to the next step", { time: clock(status.remaining_s) })}`;
    setText(
      times,
      status.recording || over
        ? `${t("Elapsed")} ${clock(status.time_s)}${left}`
        : t("No test is under way."),
    );
    prompt.hidden = !status.prompt;
    setText(prompt, status.prompt ?? "");
    ring(status.prompt?.replace(/[\d.]+/g, ""));
    for (const jog of jogs)
      jog.element.hidden = !(
        mine &&
        status.allowed.includes("jog") &&
        (jog.relieves || status.state !== "tripped")
      );
    showButtons(status.allowed, mine, status.run, over);
    showActions(mine ? status.actions : {});
    const holder = !operator
      ? t("View only.")
      : !mine && t("{who} holds control.", { who: status.control });
    showNotices([...status.outlets, ...(holder ? [{ ok: true, message: holder }] : [])]);
  };
  return { element, show };
}
