// Alarms: what happened and what to do, with a sound until they are acknowledged.
import { command } from "./api.js";
import { attempt, button, fill, h, whenChanged } from "./dom.js";
import { t } from "./settings.js";

// A browser plays no sound until the user has interacted with the page.
let audio;
for (const type of ["pointerdown", "keydown"])
  addEventListener(type, () => {
    audio ??= new AudioContext();
    audio.resume();
  });

export function beep(pitch, count) {
  for (let each = 0; audio && each < count; each++) {
    const tone = new OscillatorNode(audio, { frequency: pitch, type: "square" });
    tone.connect(new GainNode(audio, { gain: 0.12 })).connect(audio.destination);
    tone.start(audio.currentTime + 0.25 * each);
    tone.stop(audio.currentTime + 0.25 * each + 0.15);
  }
}

function alarmItem(alarm, rig) {
  const trip = alarm.severity === "trip";
  const marks = [
    !alarm.present && !trip && t("now clear"),
    alarm.acknowledged && t("acknowledged"),
  ].filter(Boolean);
  return h(
    `li.alarm.${alarm.severity}`,
    {},
    h("strong", {}, trip ? `✖ ${t("TRIP")}: ` : `⚠ ${t("Warning")}: `, alarm.message),
    h(
      "span",
      {},
      trip && `${t("Safe state commanded:")} ${rig.safe_state} `,
      alarm.advice,
      marks.length > 0 && ` (${marks.join(", ")})`,
    ),
  );
}

export function alarmStrip(rig, feed, operator) {
  const list = h("ul", { tabIndex: 0, "aria-label": t("Alarms"), "aria-live": "assertive" });
  const acknowledge = button(t("Acknowledge"), () => attempt(() => command("acknowledge")));
  const strip = h("div.alarms", { hidden: true }, list, acknowledge);
  let unheard = [];
  const sound = () => {
    if (unheard.some((alarm) => alarm.severity === "trip")) beep(1320, 3);
    else if (unheard.length || feed.lost) beep(660, 1);
  };
  const show = whenChanged((alarms) => {
    const before = unheard.length;
    unheard = alarms.filter((alarm) => !alarm.acknowledged);
    strip.hidden = !alarms.length;
    acknowledge.hidden = !operator || !unheard.length;
    fill(
      list,
      ["trip", "warn"].map((severity) =>
        alarms.filter((a) => a.severity === severity).map((a) => alarmItem(a, rig)),
      ),
    );
    if (unheard.length > before) sound();
  });
  feed.listen((status) => show(status.alarms));
  setInterval(sound, 3000);
  return strip;
}
