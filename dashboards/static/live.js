// The live rig: the start form between tests, and the test while there is one.
import { command, get } from "./api.js";
import { controls } from "./controls.js";
import { field, fill, form, h, repeat, whenChanged } from "./dom.js";
import { benchLayout, findingsViews, logView } from "./findings.js";
import { purge } from "./plot.js";
import { t } from "./settings.js";
import { startView } from "./start.js";
import { TimePlots } from "./timeplots.js";
import { valueViews } from "./values.js";

function testView(view, { rig, feed, operator }, values, signal) {
  const plots = new TimePlots(rig.layout, async (query) => [
    { lines: await get("history", query) },
  ]);
  const addNote = async ({ text }, element) => {
    await command("note", { text });
    element.reset();
  };
  const note = form(
    "form.row",
    addNote,
    field({ key: "text", label: t("Note") }),
    h("button", {}, t("Add")),
  );
  note.querySelector("input").maxLength = 2000;
  const [findings, log] = [findingsViews(), logView(note)];
  fill(view, benchLayout(values, findings, plots, log));
  feed.listen((status) => {
    plots.duration = status.time_s;
    note.hidden = !(operator && status.allowed.includes("note"));
  }, signal);
  repeat(() => plots.refresh(), 500, signal);
  repeat(
    async () => {
      const record = await get("record");
      if (signal.aborted) return;
      findings.show(record.findings, record.findings_time_s);
      plots.events = record.events;
      plots.faults = record.data_quality;
      log.show(record.events);
    },
    1000,
    signal,
  );
}

export function liveView(view, app, signal) {
  const body = h("div.stack");
  const values = valueViews(app.rig.layout, Object.keys(app.rig.layout.series));
  let [doneWith, leaving] = [null, new AbortController()];
  const panel = controls(app, signal, () => (doneWith = app.feed.status.run));
  const showBody = whenChanged((run) => {
    leaving.abort();
    leaving = new AbortController();
    purge(body);
    scrollTo(0, 0);
    (run ? testView : startView)(body, app, values, leaving.signal);
  });
  signal.addEventListener("abort", () => leaving.abort());
  fill(view, panel.element, body);
  app.feed.listen((status) => {
    const preparing = !status.run || status.run === doneWith;
    showBody(preparing ? null : status.run);
    panel.show(status, preparing);
    values.show(status.values, status.flags, status.data_quality);
  }, signal);
}
