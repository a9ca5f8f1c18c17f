// The first rows of a file, under each column's meaning, unit and scale, which can be changed.
import { fill, h, scroll, select, tableHead } from "../dom.js";
import { t } from "../settings.js";

const ONLY_A_UNIT = "unit";
const SAMPLE_ROWS = 4;
const FREE = ["plain", "ignore"];

export class ColumnGrid {
  /** By column: what the user has set. */
  #stated = new Map();
  #scales = new Map();
  #several = [];
  #summed = [];
  #drawn = "";
  #boxes = [];
  #changed;

  constructor(label, changed) {
    this.element = scroll(label);
    this.element.classList.add("sample");
    this.#changed = changed;
  }

  /** As for --column. */
  get flags() {
    return [...this.#stated].map(([n, { meaning, unit }]) => `${meaning}=${n + 1}:${unit}`);
  }

  /** As for --scale. */
  get scales() {
    return [...this.#scales].map(([n, factor]) => `${n + 1}=${factor}`);
  }

  /** Another case file may take some of the dials for its telltales. */
  forgetDials() {
    for (const [n, { meaning, unit }] of this.#stated) {
      if (meaning === "settlement") this.#stated.set(n, { meaning: ONLY_A_UNIT, unit });
    }
  }

  forget() {
    this.#stated.clear();
    this.#scales.clear();
    this.#drawn = "";
    fill(this.element);
  }

  /** It is drawn again only for other cells, so that the box being typed in keeps the focus. */
  show({ columns, rows, labels, several, summed }) {
    [this.#several, this.#summed] = [several, summed];
    const cells = JSON.stringify([columns.map(({ heading }) => heading), rows, labels]);
    if (cells !== this.#drawn) this.#draw(columns, rows, labels);
    this.#drawn = cells;
    for (const [n, [meaning, unit, scale]] of this.#boxes.entries()) {
      const shown = this.#stated.get(n) ?? columns[n];
      meaning.value = shown.meaning === ONLY_A_UNIT ? columns[n].meaning : shown.meaning;
      if (unit !== document.activeElement) unit.value = shown.unit || columns[n].unit;
      const factor = this.#scales.get(n) ?? (columns[n].scale === 1 ? "" : columns[n].scale);
      if (scale !== document.activeElement) scale.value = factor;
    }
  }

  #draw(columns, rows, labels) {
    this.#boxes = columns.map(({ heading }, n) => {
      const [onchange, onunit] = [() => this.#state(n, true), () => this.#state(n, false)];
      const unitLabel = t("Unit of {heading}", { heading });
      return [
        select(labels, "", { onchange, "aria-label": t("Meaning of {heading}", { heading }) }),
        h("input", {
          onchange: onunit,
          maxLength: 40,
          placeholder: t("unit"),
          "aria-label": unitLabel,
        }),
        h("input", {
          onchange: ({ target }) => this.#scale(n, target.value.trim()),
          maxLength: 20,
          placeholder: t("scale factor"),
          "aria-label": t("Scale factor of {heading}", { heading }),
        }),
      ];
    });
    const row = (cells) =>
      h(
        "tr",
        {},
        cells.map((cell) => h("td", {}, cell)),
      );
    const names = columns.map(({ heading }, n) => `${n + 1}. ${heading}`);
    const boxes = [0, 1, 2].map((which) => row(this.#boxes.map((own) => own[which])));
    const table = h(
      "table",
      {},
      tableHead(names),
      h("tbody", {}, boxes, rows.slice(0, SAMPLE_ROWS).map(row)),
    );
    fill(this.element, columns.length > 0 && table);
  }

  #scale(column, factor) {
    this.#scales.set(column, factor || "1");
    this.#changed();
  }

  #state(column, meaningToo) {
    const [meaning, unit] = this.#boxes[column].map((box) => box.value.trim());
    const given = meaningToo ? meaning : (this.#stated.get(column)?.meaning ?? ONLY_A_UNIT);
    // Once a meaning is given, georig no longer looks for it, so its other columns are given too.
    for (const [n, [box, unitBox]] of this.#boxes.entries()) {
      if (!meaningToo || box.value !== meaning || FREE.includes(meaning)) continue;
      // Columns are added up only if the user has chosen each of them.
      const isPart = this.#summed.includes(meaning) && this.#stated.get(n)?.meaning === meaning;
      const other = isPart || this.#several.includes(meaning) ? meaning : "plain";
      this.#stated.set(n, { meaning: other, unit: unitBox.value.trim() });
    }
    this.#stated.set(column, { meaning: given, unit });
    this.#changed();
  }
}
