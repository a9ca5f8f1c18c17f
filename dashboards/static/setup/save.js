// The last step before the rig is connected: what will change, and saving it.
import { post } from "../api.js";
import { card, fill, h, hint, scroll, warning } from "../dom.js";
import { t } from "../settings.js";
import { discardControl, problemText, unloadedButton, waitFor } from "./parts.js";

function changeCard({ file, new: isNew, lines }) {
  const line = (text) =>
    text === "@" ? h("span", {}, "…") : h({ "+": "ins", "-": "del" }[text[0]] ?? "span", {}, text);
  const title = isNew ? t("{file} will be made", { file }) : t("Changes to {file}", { file });
  const text = scroll(title, h(isNew ? "pre.changes.new" : "pre.changes", {}, lines.map(line)));
  if (isNew) return card(title, h("details", {}, h("summary", {}, t("Show its text")), text));
  return card(
    title,
    text,
    h("small", {}, t("The version before is kept as {file}.bak.", { file })),
  );
}

function problemLinks(draft, steps) {
  const item = (problem) => {
    const [step, [, name, inner]] = [draft.stepOf(problem), problem.key.split(".")];
    const isWired = /^(channels|outputs)\./.test(problem.key);
    return h(
      "li",
      {},
      h("a", { href: `#/setup/${step}` }, steps[step].label),
      " › ",
      isWired && `${draft.label(name)} › `,
      isWired && !inner ? problem.message : problemText(problem),
    );
  };
  return card(t("Still to do"), h("ul.checks", {}, draft.problems.map(item)));
}

function saveControls(draft, view) {
  const [{ changes, warnings }, said] = [draft.review, h("div.stack", { role: "status" })];
  const connect = async ({ problems }) => {
    if (problems.length) return draft.check();
    draft.forget();
    await post("setup/leave");
    history.replaceState(null, "", "#/setup");
    waitFor(view, t("Connecting to the rig…"));
  };
  const save = (looked) => post("setup/save", { ...draft.whole, ...looked });
  const label = changes.length ? t("Save and connect") : t("Connect");
  const { overrides } = draft.file;
  return [
    warnings.map(warning),
    overrides.length > 0 &&
      warning(
        t("georig was started with --set, which goes before the file: {keys}", {
          keys: overrides.join(", "),
        }),
      ),
    changes.length ? changes.map(changeCard) : hint(t("Nothing has changed.")),
    hint(t("On connecting, georig puts every output in its safe state and arms the watchdogs.")),
    h("div.row", {}, unloadedButton(label, said, save, connect, { className: "primary" })),
    said,
  ];
}

export function saveStep(draft, { view, signal, steps }) {
  const body = h("div.stack", {}, hint(t("One moment…")));
  const show = () =>
    fill(body, draft.problems.length ? problemLinks(draft, steps) : saveControls(draft, view));
  draft.addEventListener("reviewed", show, { signal });
  draft.check();
  return [body, discardControl(draft)];
}
