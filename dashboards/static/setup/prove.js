// The set-up's view of a rig in service: proving it, and reopening the set-up.
import { command, get, post } from "../api.js";
import { attempt, button, card, fill, h, hint, repeat, setText, whenChanged } from "../dom.js";
import { t } from "../settings.js";
import { valueViews } from "../values.js";
import { handCheck } from "./hand_check.js";
import { unloadedButton, waitFor } from "./parts.js";

/** Runs one piece of work at a time, in the order asked. */
function oneAtATime() {
  let last = Promise.resolve();
  return (work) => {
    const done = last.then(work);
    last = done.catch(() => {});
    return done;
  };
}

function proofCard({ rig, feed }, inTurn, signal) {
  const [about, list, next] = [h("p"), h("ol.items"), h("div.row")];
  const prompt = h("p.prompt", { role: "status", hidden: true });
  const byHand = handCheck(rig.layout, feed, signal);
  let mine = false;
  /** @type {any} */
  let now = null;
  const begin = (name) =>
    attempt(async () => {
      now = await post(`proof/checks/${name}`);
      mine = true;
      show();
    });
  const item = (check, { running, checks }, state) => {
    const isNext = check === checks.find(({ passed }) => !passed);
    const start = button(
      check.passed === null ? t("Check") : t("Check again"),
      () => begin(check.name),
      {
        className: isNext ? "primary" : "",
        disabled: Boolean(running) || state !== "idle",
      },
    );
    const stop = button(t("Stop"), () => attempt(() => post("proof/stop")));
    const mark = check.passed === null || check.left_out ? "" : check.passed ? "✓ " : "✗ ";
    return h(
      "li.stack",
      { "data-check": check.name },
      h("div.row", {}, h("b.grow", {}, mark, check.label), running === check.name ? stop : start),
      check.seen.map((line) =>
        h(check.passed && !check.left_out ? "p.soft" : "p.warning", {}, line),
      ),
      check.name === "outputs" && byHand.element,
    );
  };
  const draw = whenChanged((proof, state) => {
    if (!proof.most)
      setText(about, t("georig does not load this rig, so there is nothing to prove."));
    else
      setText(
        about,
        t(
          "Each check puts on up to about {most}. Stand clear, and use a dummy if your specimen must not be loaded yet.",
          proof,
        ),
      );
    fill(list, proof.most && proof.checks.map((check) => item(check, proof, state)));
    const done = !proof.most || proof.checks.every(({ passed }) => passed);
    const reset = button(t("Reset"), () => attempt(() => command("reset")), {
      className: "primary",
    });
    const go = h(done ? "a.button.next" : "a.button", { href: "#/" }, t("Go to the test"));
    fill(next, !proof.running && (state === "tripped" ? reset : go));
  });
  const show = () => {
    if (!now) return;
    byHand.show(now.running ? [] : now.unmoved, now.by_hand);
    prompt.hidden = !now.prompt;
    setText(prompt, now.prompt ?? "");
    draw({ ...now, prompt: null }, feed.status?.state);
  };
  // Only the page that began a check keeps it going.
  const look = async () => {
    const wasMine = mine;
    const answer = await (wasMine ? post("proof/watch") : get("proof"));
    if (wasMine !== mine) return;
    now = answer;
    mine &&= Boolean(now.running);
    show();
  };
  repeat(() => inTurn(() => signal.aborted || look()), 300, signal);
  return card(
    t("Prove the rig"),
    h(
      "div.stack",
      {},
      about,
      prompt,
      list,
      hint(t("These checks cannot see the wired emergency stop. Try that by hand.")),
      next,
    ),
  );
}

export function inServiceView(view, { rig, feed }, signal) {
  const values = valueViews(rig.layout, Object.keys(rig.layout.series));
  feed.listen((status) => values.show(status.values, status.flags, status.data_quality), signal);
  const said = h("div.stack", { role: "status" });
  // Opening the set-up disconnects the rig, so requests about its proof must stop first.
  const [inTurn, over] = [oneAtATime(), new AbortController()];
  const open = (looked) =>
    inTurn(async () => {
      const answer = await post("setup/open", looked);
      if (!answer.doubt) over.abort();
      return answer;
    });
  const opened = () => waitFor(view, t("Opening the set-up…"));
  const change = card(
    t("Change the set-up"),
    h(
      "div.stack",
      {},
      hint(
        t(
          "Devices, channels, calibrations and the test. No run may be open, and the rig must be unloaded: georig does not watch it meanwhile.",
        ),
      ),
      h("div.row", {}, unloadedButton(t("Open the set-up"), said, open, opened)),
      said,
    ),
  );
  fill(
    view,
    h(
      "div.stack.setup",
      {},
      values.tiles,
      proofCard({ rig, feed }, inTurn, AbortSignal.any([signal, over.signal])),
      change,
    ),
  );
}
