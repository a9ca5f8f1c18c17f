// Shows the cross-checks' results: status marks on values, and a run's list of sensor faults.
import { button, card, field, fill, h, warning, whenChanged } from "./dom.js";
import { t } from "./settings.js";

export const SIGNS = { suspect: "⚠", failed: "✗" };
export const statusLabel = (status) => ({ suspect: t("suspect"), failed: t("failed") })[status];

const distinct = (items) => [...new Set(items)];

/** The entries of `data_quality` that hold at a time in the run. */
export const faultsAt = (faults, time) =>
  faults.filter((fault) => fault.from_s <= time && !(fault.is_over && fault.until_s <= time));

/** The status of one series with its reasons, or null if it is good. */
export function statusOf(name, layout, faults) {
  const own = faults.filter((fault) => layout.series[name].channels.includes(fault.channel));
  if (!own.length) return null;
  const hasFailed = own.some((fault) => fault.channel === name && fault.status === "failed");
  const reason = distinct(own.map((fault) => fault.warning)).join(" ");
  return { status: hasFailed ? "failed" : "suspect", reason };
}

/** The spans to shade in a plot of these series. Sensors that share a fault share its span. */
export function spansOf(names, layout, faults) {
  const channels = names.flatMap((name) => layout.series[name].channels);
  const spans = new Map();
  for (const fault of faults.filter((each) => channels.includes(each.channel))) {
    const key = `${fault.from_s} ${fault.warning}`;
    if (!spans.has(key)) spans.set(key, { ...fault, sensors: [] });
    spans.get(key).sensors.push(layout.series[fault.channel].label);
  }
  return [...spans.values()].map(({ sensors, ...span }) => {
    const named = sensors.length > 2 ? t("{count} sensors", { count: sensors.length }) : null;
    return { ...span, label: `${named ?? sensors.join(", ")}: ${statusLabel(span.status)}` };
  });
}

/** The amendments that overrule the cross-checks, by their actions. */
const rulings = () => ({
  leave_out: t("Leave out"),
  reverse: t("Turn its sign"),
  accept: t("Accept as sound"),
});

function faultEntry(faults, layout, amend) {
  const choices = Object.fromEntries(
    faults.map((f) => [f.channel, layout.series[f.channel].label]),
  );
  const isGroup = Object.keys(choices).length > 1;
  const which = field({ key: "sensor", label: t("Which sensor"), choices });
  const chosen = () => (isGroup ? which.querySelector("select").value : faults[0].channel);
  const buttons = Object.entries(rulings()).map(([action, label]) =>
    button(label, () => amend(action, chosen())),
  );
  return h(
    "li.stack",
    {},
    warning(faults[0].warning),
    amend && h("div.row", {}, isGroup && which, buttons),
  );
}

/** `amend(action, channel)` opens the form for that amendment. A viewer is given none. */
export function qualityView(layout) {
  const list = h("ul.stack.quality");
  const element = card(t("Data quality"), list);
  element.hidden = true;
  let [faults, amend] = [[], null];
  const draw = whenChanged((shown, _mayAmend) => {
    element.hidden = !shown.length;
    const groups = distinct(shown.map((fault) => fault.warning)).map((words) =>
      shown.filter((fault) => fault.warning === words),
    );
    fill(
      list,
      groups.map((group) => faultEntry(group, layout, amend)),
    );
  });
  return {
    element,
    show(found) {
      faults = found.map(({ channel, warning }) => ({ channel, warning }));
      draw(faults, Boolean(amend));
    },
    offer(opening) {
      amend = opening;
      draw(faults, true);
    },
  };
}
