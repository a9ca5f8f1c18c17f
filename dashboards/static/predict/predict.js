// Predicting with no rig: open an example or a case file, change it, see the results, save it.
import { get, post, saveAs } from "../api.js";
import { attempt, button, card, field, fill, h } from "../dom.js";
import { Form, showProblems } from "../forms/form.js";
import { setValue } from "../forms/values.js";
import { purge } from "../plot.js";
import { t } from "../settings.js";
import { resultsView } from "./results.js";
import { Solver } from "./solver.js";

const openFile = (file, name) => post("cases/open", file, { name });
const pathOf = (key) => key.split(".").map((part) => (/^\d+$/.test(part) ? part - 1 : part));

/** The case is kept across visits to other views, and changes of language or units. */
const kept = {
  read: () => JSON.parse(sessionStorage.case ?? "null"),
  write(draft, unsaved) {
    sessionStorage.case = JSON.stringify({ ...draft, unsaved });
  },
};

function caseView({ name, text, data, about, form }, signal) {
  const draft = { name, text, data };
  const fields = h("div");
  const changed = () => {
    kept.write(draft, true);
    solver.solve(draft);
  };
  const drawFields = () => fill(fields, new Form(data, changed).draw(form));
  const remove = (key) => {
    setValue(data, pathOf(key), undefined);
    drawFields();
    changed();
  };
  const listed = ({ key, label, message }, unknown) =>
    h(
      "div.row",
      {},
      h("p.warning.grow", {}, `⚠ ${key ? `${label} (${key}): ` : ""}${message}`),
      unknown && button(t("Remove {key}", { key }), () => remove(key)),
    );
  const stop = () => {
    solver.stop();
    results.stopped(t("The calculation was stopped."));
  };
  const results = resultsView(stop, () => solver.solve(draft));
  const solver = new Solver({
    progress: results.working,
    answer({ findings, problems, unknown_keys }) {
      showProblems(fields, problems);
      if (findings) results.done(findings);
      else results.wrong(problems.map((each) => listed(each, unknown_keys.includes(each.key))));
    },
    failure: (error) =>
      results.stopped(error instanceof TypeError ? t("georig cannot be reached.") : error.message),
  });
  const save = async () => {
    saveAs(new Blob([(await post("cases/file", draft)).text]), name);
    kept.write(draft, false);
  };
  const saving = button(t("Save the case"), () => attempt(save), { className: "primary" });
  const head = h("div.row", {}, h("p.grow.soft", {}, about), saving);

  drawFields();
  signal.addEventListener("abort", () => solver.stop());
  addEventListener("scroll", results.scrolled, { signal, capture: true });
  solver.solve(draft);
  return h("div.case", {}, card(name, h("div.stack", {}, head, fields)), results.element);
}

export async function predictView(view, signal) {
  const names = await get("examples");
  if (signal.aborted) return;
  const invitation = t("Choose an example to start from, or open a case file. No rig is needed.");
  const body = h("div", {}, h("p.card.soft", {}, invitation));
  let [showing, asked] = [new AbortController(), 0];
  const show = async (opening, unsaved = false) => {
    const turn = ++asked;
    const opened = await opening;
    if (signal.aborted || turn !== asked) return;
    showing.abort();
    showing = new AbortController();
    purge(body);
    kept.write({ name: opened.name, text: opened.text, data: opened.data }, unsaved);
    fill(body, caseView(opened, AbortSignal.any([signal, showing.signal])));
  };
  const opener =
    (open) =>
    ({ target }) => {
      const may = () => !kept.read()?.unsaved || confirm(t("Give up the unsaved changes?"));
      if (target.value && may()) attempt(() => show(open(target)));
      target.value = "";
    };
  const choices = { "": "–", ...Object.fromEntries(names.map((name) => [name, name])) };
  const example = field({ key: "example", label: t("Open an example"), choices });
  example.onchange = opener(({ value }) => get(`examples/${value}`));
  const onchange = opener(({ files: [file] }) => openFile(file, file.name));
  const file = h("label", {}, t("Open a case file"), h("input", { type: "file", onchange }));
  fill(view, card(t("Predict"), h("div.row", {}, example, file)), body);

  const last = kept.read();
  if (!last) return;
  const reopened = openFile(new Blob([last.text]), last.name);
  await show(
    reopened.then((opened) => ({ ...opened, data: last.data })),
    last.unsaved,
  );
}
