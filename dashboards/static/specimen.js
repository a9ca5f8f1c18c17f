// What was measured after a test, and the series of tests that it belongs to.
import { get, post, runPath } from "./api.js";
import { attempt, fill, form, h } from "./dom.js";
import { Form, showProblems } from "./forms/form.js";
import { seriesView } from "./series.js";
import { t } from "./settings.js";

let lastMeasured = ""; // the run whose card stays open when the page is drawn again

function measuringForm(run, { fields, values }) {
  const typed = { ...values };
  const add = h("button.primary", {}, t("Save the measurements"));
  const submit = async (_, element) => {
    const changed = Object.entries(typed).filter(([key, value]) => value !== values[key]);
    add.disabled = true;
    try {
      const { problems } = await post(`${runPath(run)}/specimen`, Object.fromEntries(changed));
      showProblems(element, problems);
      if (problems.length) return;
      lastMeasured = run;
      dispatchEvent(new Event("hashchange")); // the results and the log have changed too
    } finally {
      add.disabled = false;
    }
  };
  const inputs = new Form(typed, () => {});
  const drawn = fields.map((entry) => inputs.draw(entry, [entry.key]));
  return form("form.stack", submit, h("div.fields", {}, drawn), h("div.row", {}, add));
}

/** The series is computed only once the card is opened, since it replays every test. */
export function specimenView(run, title) {
  const body = h("div.stack");
  const draw = async () => {
    const offered = await get(`${runPath(run)}/specimen`);
    const series = offered.has_series && seriesView(run, offered);
    fill(body, offered.may_add && measuringForm(run, offered), series?.elements);
    if (series) await series.refresh();
  };
  const ontoggle = () => body.childElementCount || attempt(draw);
  return h("details.card", { ontoggle, open: lastMeasured === run }, h("summary", {}, title), body);
}
