// Step four: the specimen, the ground, the limits, and whatever else the kind's settings have.
import { button, card, h, hint } from "../dom.js";
import { fold, isGroup } from "../forms/form.js";
import { t } from "../settings.js";

const ELSEWHERE = ["kind", "devices", "channels", "outputs"];
const FIRST = ["details"];
const LAST = ["limits", "acceptance", "alerts"];

const remarks = () => ({
  limits: t("Software is no relief valve: fit one."),
  acceptance: t("Optional. With the limits of your contract, the test passes or fails."),
  alerts: t(
    "Where alerts go is secret, so it is not kept here: set GEORIG_ALERTS before you start georig.",
  ),
});

/** A card for one table at the top of the file. */
export function tableCard(draft, entry, redraw) {
  const example = draft.kind.example[entry.key];
  const useExample = () => {
    const own = draft.data[entry.key];
    const filled = Array.isArray(example) ? [...(own ?? []), ...example] : { ...example, ...own };
    draft.form.set([entry.key], structuredClone(filled));
    redraw();
  };
  const isBlank = Object.keys(draft.data[entry.key] ?? {}).every((key) => key === "procedure");
  const offered = example && isBlank && !FIRST.includes(entry.key);
  return h(
    "section.card.stack",
    {},
    h(
      "div.row",
      {},
      h("h2.grow", {}, entry.label),
      offered && button(t("Start from the example"), useExample, { className: "quiet" }),
    ),
    hint([entry.help, remarks()[entry.key]].filter(Boolean).join(" ")),
    draft.form.draw(entry, [entry.key]),
  );
}

export function testStep(draft, { redraw }) {
  const left = [...ELSEWHERE, draft.kind.procedure_table];
  const entries = draft.kind.form.fields.filter(({ key }) => !left.includes(key));
  const inExample = Object.keys(draft.kind.example);
  const place = ({ key }) =>
    FIRST.includes(key)
      ? -1
      : LAST.includes(key)
        ? 100 + LAST.indexOf(key)
        : inExample.indexOf(key);
  const tables = entries.filter(isGroup).toSorted((a, b) => place(a) - place(b));
  const isOpen = ({ key, common }) => key !== "display" && (common || key in draft.data);
  const cards = (some) => some.map((entry) => tableCard(draft, entry, redraw));
  return [
    hint(
      t(
        "A bare number is in the unit beside its label; you may type any other. What only the prediction needs, such as the ground, can be left empty.",
      ),
    ),
    card(
      t("The rig"),
      h(
        "div.stack",
        {},
        draft.form.fields(
          entries.filter((e) => !isGroup(e)),
          [],
        ),
      ),
    ),
    cards(tables.filter(isOpen)),
    fold(t("Seldom needed"), () => cards(tables.filter((entry) => !isOpen(entry)))),
  ];
}
