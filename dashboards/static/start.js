// The start form, with its checklist and a preview of the programme and the prediction.
import { get, post } from "./api.js";
import { card, entries, field, fill, form, h, repeat, scroll, whenChanged } from "./dom.js";
import { findingsViews, table } from "./findings.js";
import { remember, settings, t } from "./settings.js";

const split = ({ project, specimen, operator, ...rest }) => ({
  details: { project, specimen, operator },
  form: rest,
});

export function startView(view, { rig, feed, operator, canSetUp }, values, signal) {
  const [checks, programme, prediction] = [
    h("ul.checks"),
    h("div.stack"),
    findingsViews(t("Prediction")),
  ];
  const problem = h("p.warning", { role: "alert", hidden: true });
  const start = h("button.primary", { disabled: true }, t("Start"));
  const details = [
    { key: "project", label: t("Project"), value: rig.details.project },
    { key: "specimen", label: t("Specimen"), value: rig.details.specimen },
    { key: "operator", label: t("Operator"), value: settings.name || rig.details.operator },
  ];
  const submit = async (filled) => {
    remember("name", filled.operator);
    await post("start", split(filled));
  };
  const filling = form(
    "form.grid",
    submit,
    card(
      t("New test"),
      h("div.stack", {}, h("div.fields", {}, [...details, ...rig.form].map(field)), problem),
    ),
    card(t("Before anything moves"), h("div.stack", {}, checks, operator && start)),
  );
  // Enter in a field only updates the preview: a test starts from its button alone.
  filling.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !event.target.matches("input")) return;
    event.preventDefault();
    preview();
  });

  let asked = 0;
  let ofTheForm = []; // checks that the form's values decide, in place of the rig file's
  async function preview() {
    const mine = ++asked;
    const answer = await post("preview", split(entries(filling))).catch((error) => error);
    if (mine !== asked || signal.aborted) return;
    problem.hidden = !(answer instanceof Error);
    if (!problem.hidden) return fill(problem, `⚠ ${answer.message}`);
    ofTheForm = answer.checks;
    fill(
      programme,
      scroll(answer.programme.title, table(answer.programme)),
      h("small", {}, answer.programme.remark),
    );
    prediction.show({ ...answer.prediction, figures: answer.prediction.figures.slice(0, 1) });
  }
  const showChecks = whenChanged((list) =>
    fill(
      checks,
      list.map((check) =>
        h(
          check.problem ? "li.warning" : "li",
          {},
          check.problem ? "✗ " : check.notice ? "ⓘ " : "✓ ",
          check.label,
          check.problem && `: ${check.problem} `,
          check.problem &&
            check.name === "proof" &&
            canSetUp &&
            h("a", { href: "#/setup" }, t("Prove the rig")),
        ),
      ),
    ),
  );

  filling.addEventListener("change", preview);
  fill(
    view,
    values.tiles,
    h(
      "div.columns",
      {},
      h(
        "div.stack",
        {},
        filling,
        prediction.warnings,
        h("div.grid", {}, card(t("Programme"), programme), prediction.lead),
      ),
      h("div.stack", {}, values.rig, prediction.results),
    ),
  );
  preview();
  repeat(
    async () => {
      const list = (await get("checklist")).map(
        (check) => ofTheForm.find(({ name }) => name === check.name) ?? check,
      );
      showChecks(list);
      start.disabled =
        !problem.hidden ||
        !feed.status.allowed.includes("start") ||
        list.some((check) => check.blocks && check.problem);
      fill(
        start,
        list.some((check) => check.problem) ? t("Start despite the checklist") : t("Start"),
      );
    },
    700,
    signal,
  );
}
