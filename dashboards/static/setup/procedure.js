// Step five: the loading procedure, as a table and as a plot.
import { card, h, hint } from "../dom.js";
import { Form, fold } from "../forms/form.js";
import { draw, purge } from "../plot.js";
import { t } from "../settings.js";
import { tableCard } from "./test.js";

function plotCard(draft, signal) {
  const [plot, waiting] = [
    h("div.plot", { "data-plot": "plan" }),
    hint(t("It is drawn once nothing is left to do in steps 1 to 5.")),
  ];
  const show = () => {
    const figure = draft.review?.figure;
    [plot.hidden, waiting.hidden] = [!figure, Boolean(figure)];
    if (figure) draw(plot, figure.data, { ...figure.layout, uirevision: null });
  };
  draft.addEventListener("reviewed", show, { signal });
  queueMicrotask(show);
  return card(draft.kind.plan_title, plot, waiting);
}

/** The steps of a kind that keeps them in a file of their own. */
function stepsCard(draft) {
  const form = new Form({ procedure: draft.procedure }, () => draft.changed());
  const { fields } = draft.kind.procedure_form;
  const steps = fields.find(({ key }) => key === "steps");
  const defaults = fields.find(({ key }) => key === "defaults");
  const inherits = (entry) => defaults.fields.some(({ key }) => key === entry.key);
  const columns = steps.fields
    .toSorted((a, b) => b.required - a.required)
    .map((entry) => (inherits(entry) ? { ...entry, placeholder: t("as below") } : entry));
  const about = fields.filter((entry) => !entry.fields);
  return card(
    t("Steps"),
    h(
      "div.stack",
      {},
      hint(
        t(
          "A load is an amount, such as 500 kN, or a share, such as 25 % test_load. If you change a standard procedure, it is saved as one of your own.",
        ),
      ),
      form.draw({ ...steps, fields: columns }, ["procedure", "steps"]),
      form.fields([defaults], ["procedure"]),
      fold(t("Its title and source"), () => form.fields(about, ["procedure"])),
    ),
  );
}

export function procedureStep(draft, { redraw, view, signal }) {
  purge(view);
  const entry = draft.entry(draft.kind.procedure_table);
  if (!entry) return hint(t("This kind of rig records until it is stopped."));
  const choices = Object.entries(draft.kind.procedures).map(([name, { title }]) => [
    name,
    name.endsWith(".toml") ? `${title} (${name})` : title,
  ]);
  const shown = (each) =>
    each.key === "procedure"
      ? { ...each, choices }
      : { ...each, common: each.common || each.type === "rows" };
  const table = tableCard(draft, { ...entry, fields: entry.fields.map(shown) }, redraw);
  table.querySelector(`[data-key="${entry.key}.procedure"]`)?.addEventListener("change", () => {
    draft.procedure = draft.chosenProcedure();
    draft.changed();
    redraw();
  });
  return [table, plotCard(draft, signal), draft.procedure && stepsCard(draft)];
}
