// Draws a form from the description that dashboards/forms/description.py gives of any settings model.
import { button, fill, h, scroll, tableHead } from "../dom.js";
import { t } from "../settings.js";
import { input } from "./inputs.js";
import { keyOf, setValue, valueAt } from "./values.js";

document.head.append(h("link", { rel: "stylesheet", href: "/static/forms/forms.css" }));

export const isGroup = (entry) => Boolean(entry.fields);
const labelOf = (entry) => (entry.unit ? `${entry.label} (${entry.unit})` : entry.label);
const slot = (selector, path, ...children) =>
  h(selector, { "data-key": keyOf(path) }, children, h("small.problem"));

let noteCount = 0;

/** Has a screen reader read `note` out with each control within `element`. */
function describeBy(element, note) {
  note.id ||= `note-${++noteCount}`;
  for (const control of element.querySelectorAll("input, select")) {
    const ids = control.getAttribute("aria-describedby")?.split(" ") ?? [];
    control.setAttribute("aria-describedby", [...new Set([note.id, ...ids])].join(" "));
  }
}

const helpOf = (entry) => Boolean(entry.help) && h("small.help", {}, entry.help);

function fieldWithHelp(selector, path, entry, ...children) {
  const help = helpOf(entry);
  const element = slot(selector, path, children, help);
  if (help) describeBy(element, help);
  return element;
}

/** A table has no room for help in its cells, so it is listed below. */
function columnHelp(columns) {
  const line = ({ label, help }) => h("small.help", {}, h("b", {}, label), ": ", help);
  return fold(t("What the columns mean"), () => columns.map(line));
}

/** Edits `data` in place, and calls `changed` after each edit. */
export class Form {
  constructor(data, changed) {
    this.data = data;
    this.changed = changed;
  }

  set(path, value) {
    setValue(this.data, path, value);
    this.changed();
  }

  /** The element for an entry whose value is at `path`. A group comes without its heading. */
  draw(entry, path = []) {
    if (entry.type === "table") return slot("div.stack", path, this.fields(entry.fields, path));
    if (entry.type === "variants") return this.#variants(entry, path);
    if (entry.type === "rows") return this.#rows(entry, path);
    if (entry.type === "named") return this.#named(entry, path);
    const control = this.#input(entry, path);
    if (entry.type === "flag" && entry.default !== null)
      return fieldWithHelp("div.field", path, entry, h("label.choice", {}, control, entry.label));
    if (entry.type === "pair") {
      const caption = h("span.caption", {}, labelOf(entry));
      return fieldWithHelp("div.field.wide", path, entry, caption, control);
    }
    return fieldWithHelp("div.field", path, entry, h("label", {}, labelOf(entry), control));
  }

  /** Some keys of the table at `path`. Those that are seldom needed, and not set, are folded. */
  fields(entries, path) {
    const isOpen = (entry) => entry.common || valueAt(this.data, [...path, entry.key]) != null;
    const folded = entries.filter((entry) => !isOpen(entry));
    return [
      this.#all(entries.filter(isOpen), path),
      folded.length > 0 && fold(t("More settings"), () => this.#all(folded, path)),
    ];
  }

  #all(entries, path) {
    const one = (entry) => this.draw(entry, [...path, entry.key]);
    const plain = entries.filter((entry) => !isGroup(entry));
    return [
      plain.length > 0 && h("div.fields", {}, plain.map(one)),
      entries
        .filter(isGroup)
        .map((g) => h("fieldset", {}, h("legend", {}, g.label), helpOf(g), one(g))),
    ];
  }

  #input(entry, path) {
    return input(entry, valueAt(this.data, path), (value) => this.set(path, value));
  }

  #variants(entry, path) {
    const body = h("div.stack");
    const chosen = () => entry.fields.find(({ key }) => key === valueAt(this.data, path)?.type);
    const show = () =>
      fill(body, chosen() && [helpOf(chosen()), this.fields(chosen().fields, path)]);
    const choices = entry.fields.map(({ key, label }) => [key, label]);
    const chooser = input({ choices }, chosen()?.key, (type) => {
      const old = valueAt(this.data, path) ?? {};
      const keys = entry.fields.find(({ key }) => key === type)?.fields.map(({ key }) => key);
      const kept = Object.entries(old).filter(([key]) => keys?.includes(key));
      this.set(path, type && { type, ...Object.fromEntries(kept) });
      show();
    });
    show();
    return slot("div.stack", path, h("div.fields", {}, h("label", {}, t("Type"), chooser)), body);
  }

  #rows(entry, path) {
    const body = h("div.stack");
    const rows = () => valueAt(this.data, path) ?? [];
    let all = false;
    const splice = (index, count, ...added) => {
      this.set(path, rows().toSpliced(index, count, ...added));
      show();
      (body.querySelectorAll("tbody tr")[index] ?? body).querySelector("input, button").focus();
    };
    const cell = (column, index) => {
      const at = [...path, index, column.key];
      if (isGroup(column))
        return h(
          "td",
          {},
          fold(column.label, () => this.draw(column, at)),
        );
      const control = this.#input(column, at);
      control.ariaLabel = `${column.label}, ${index + 1}`;
      control.title = column.help;
      return slot("td", at, control);
    };
    const row = (columns, index) => {
      const number = { number: index + 1 };
      const add = { className: "small", "aria-label": t("Add a row above {number}", number) };
      const remove = { className: "small", "aria-label": t("Remove row {number}", number) };
      return h(
        "tr",
        {},
        h("th", { scope: "row" }, String(index + 1)),
        columns.map((column) => cell(column, index)),
        slot(
          "td.buttons",
          [...path, index],
          button("+", () => splice(index, 0, {}), add),
          button("×", () => splice(index, 1), remove),
        ),
      );
    };
    const show = () => {
      const columns = entry.fields.filter(
        (each) => all || each.common || rows().some((one) => each.key in one),
      );
      const headings = ["#", ...columns.map(labelOf), t("Row")];
      const lines = rows().map((_, index) => row(columns, index));
      const table = h("table.rows", {}, tableHead(headings), h("tbody", {}, lines));
      const widen = () => {
        all = true;
        show();
      };
      fill(
        body,
        lines.length > 0 && scroll(entry.label, table),
        h(
          "div.row",
          {},
          button(t("Add a row"), () => splice(rows().length, 0, {})),
          lines.length > 0 &&
            columns.length < entry.fields.length &&
            button(t("More columns"), widen),
        ),
        lines.length > 0 && columnHelp(columns),
      );
    };
    show();
    return slot("div.stack", path, body);
  }

  #named(entry, path) {
    const one = (name) =>
      h(
        "fieldset",
        {},
        h("legend", {}, name),
        this.draw({ ...entry, type: "table" }, [...path, name]),
      );
    const body = h("div.stack", {}, Object.keys(valueAt(this.data, path) ?? {}).map(one));
    const name = h("input", { autocomplete: "off" });
    const add = () => {
      if (name.value.trim()) body.append(one(name.value.trim()));
      name.value = "";
    };
    const adding = h("div.row", {}, h("label", {}, t("Name"), name), button(t("Add"), add));
    return slot("div.stack", path, body, adding);
  }
}

/** What is inside is drawn when it is first opened. */
export function fold(summary, draw) {
  const body = h("div.stack");
  const ontoggle = () => body.childElementCount || fill(body, draw());
  return h("details.fold", { ontoggle }, h("summary", {}, summary), body);
}

/** Puts each {key, message, missing} beside the nearest field. Returns those that have none. */
export function showProblems(root, problems) {
  const slots = new Map();
  for (const element of root.querySelectorAll("[data-key]")) {
    slots.set(element.dataset.key, element);
    fill(element.lastElementChild);
  }
  for (const each of root.querySelectorAll("[aria-invalid]")) each.ariaInvalid = null;
  return problems.filter(({ key, label, message, missing }) => {
    const parts = key.split(".");
    while (parts.length && !slots.has(parts.join("."))) parts.pop();
    const [element, exact] = [slots.get(parts.join(".")), parts.join(".") === key];
    if (!element || !parts.length) return true;
    const note = element.lastElementChild;
    const words = missing ? t("Needed") : `⚠ ${message}`;
    note.append(h(missing ? "span" : "span.warning", {}, exact ? words : `${label}: ${words}`));
    if (element.matches(".stack, .buttons")) return false;
    for (const control of element.querySelectorAll("input, select"))
      control.ariaInvalid = String(!missing);
    describeBy(element, note);
    return false;
  });
}
