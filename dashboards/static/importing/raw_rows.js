// The file's rows as they stand, in which the user clicks the header, the units and the readings.
import { button, field, fill, form, h, hint, scroll } from "../dom.js";
import { t } from "../settings.js";

const roles = () => ({
  header_row: t("Header row"),
  units_row: t("Units row"),
  first_row: t("First data row"),
  last_row: t("Last data row"),
});
const CAN_BE_NONE = ["header_row", "units_row"];

/** The keys of a layout as the API takes them. What is no number is left for it to refuse. */
function rowNumbers(key, typed) {
  const numbers = typed.split(/[\s,;]+/).map((word) => (/^\d+$/.test(word) ? Number(word) : word));
  return key === "header_row" || numbers.length > 1 ? numbers : numbers[0];
}

export class RawRows {
  #role = "header_row";
  #layout = {};
  #drawn = "";
  /** By row number: its element, and the cell that names its role. */
  #rows = new Map();
  #changed;
  #roleButtons;
  #table;

  constructor(changed) {
    this.#changed = changed;
    const labels = Object.entries(roles());
    this.#roleButtons = labels.map(([key, label]) =>
      button(label, () => this.#choose(key), { value: key }),
    );
    this.boxes = form(
      "form.row.row-numbers",
      changed,
      labels.map(([key, label]) => field({ key, label })),
    );
    this.boxes.onchange = changed;
    this.#table = scroll(t("Rows of the file"));
    this.#table.classList.add("raw-rows");
    this.element = h(
      "div.stack",
      { hidden: true },
      h("h3", {}, t("Rows of the file")),
      hint(t("If a row is marked wrongly, choose what to mark, and click the right row.")),
      h("div.row", {}, this.#roleButtons),
      this.#table,
      this.boxes,
    );
    this.#choose(this.#role);
  }

  get options() {
    const typed = Object.keys(roles()).map((key) => [key, this.boxes[key].value.trim()]);
    return Object.fromEntries(
      typed.filter(([, words]) => words).map(([key, words]) => [key, rowNumbers(key, words)]),
    );
  }

  forget() {
    this.boxes.reset();
  }

  show({ raw_rows: rows, layout }) {
    this.element.hidden = rows.length === 0;
    this.#layout = layout;
    const isNew = this.#draw(rows);
    const labels = Object.entries(roles());
    for (const [key] of labels) this.boxes[key].placeholder = this.#marked(key).join(", ");
    for (const [number, [row, mark]] of this.#rows) {
      const own = labels.filter(([key]) => this.#marked(key).includes(number));
      const isData = number >= layout.first_row && number <= (layout.last_row ?? number);
      mark.textContent = own.map(([, label]) => label).join(", ");
      row.className = own.length > 0 ? "marked" : isData ? "" : "soft";
    }
    const top = this.#table.querySelector(".marked");
    if (isNew && top) this.#table.scrollTop = top.offsetTop - 2 * top.offsetHeight;
  }

  #marked(key) {
    return [this.#layout[key] ?? []].flat();
  }

  #choose(role) {
    this.#role = role;
    for (const each of this.#roleButtons) each.ariaPressed = `${each.value === role}`;
  }

  /** It says whether the rows were new. */
  #draw(rows) {
    const cells = JSON.stringify(rows);
    if (cells === this.#drawn) return false;
    this.#drawn = cells;
    this.#rows.clear();
    const width = Math.max(...rows.map(([, own]) => own.length));
    const drawn = rows.map(([number, own]) => {
      const name = { "aria-label": t("Row {number}", { number }) };
      const mark = h("td.mark");
      const row = h(
        "tr",
        { onclick: (event) => this.#mark(number, event.shiftKey) },
        h("th", { scope: "row" }, h("button", { type: "button", ...name }, number)),
        mark,
        Array.from({ length: width }, (_, n) => h("td", {}, own[n])),
      );
      this.#rows.set(number, [row, mark]);
      return row;
    });
    fill(this.#table, h("table", {}, h("tbody", {}, drawn)));
    return true;
  }

  /** A second click takes the mark away. With Shift, a further header row is added. */
  #mark(number, adds) {
    const [role, box] = [this.#role, this.boxes[this.#role]];
    const before = this.#marked(role).filter(Boolean);
    const kept = adds && role === "header_row" ? before.filter((row) => row !== number) : [];
    const isUndone = box.value !== "" && before.includes(number);
    const none = CAN_BE_NONE.includes(role) ? "0" : "";
    box.value = (isUndone ? kept : [...kept, number]).sort((a, b) => a - b).join(", ") || none;
    this.#changed();
  }
}
