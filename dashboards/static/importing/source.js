// One file that is to be imported, with everything that says how it is to be read.
import { entries, field, fill, form, h } from "../dom.js";
import { t } from "../settings.js";
import { ColumnGrid } from "./columns.js";
import { RawRows } from "./raw_rows.js";
import { Templates } from "./templates.js";

const CODE_PAGES = {
  "utf-8": "UTF-8",
  cp1252: "Western (1252)",
  cp1250: "Central European (1250)",
  cp1251: "Кириллица (1251)",
  cp949: "한국어 (949)",
  gbk: "简体中文 (GBK)",
  big5: "繁體中文 (Big5)",
  cp932: "日本語 (Shift-JIS)",
  cp874: "ไทย (874)",
};

const listed = (words) => words.split(";").flatMap((word) => word.trim() || []);

export class Source {
  /** @type {string | null} */
  upload = null;

  /** `more` are the boxes that only this file has. */
  constructor(label, changed, ...more) {
    const detected = { "": t("From the file") };
    const orders = { dmy: t("Day first"), mdy: t("Month first"), ymd: t("Year first") };
    const marks = { point: "1.5", comma: "1,5" };
    const delimiters = { comma: "a,b", semicolon: "a;b", pipe: "a|b" };
    Object.assign(delimiters, { tab: t("Tab"), space: t("Spaces") });
    this.grid = new ColumnGrid(label, changed);
    this.rows = new RawRows(changed);
    this.templates = new Templates(() => {
      this.#forget();
      changed();
    });
    this.boxes = form(
      "form.fields",
      changed,
      more,
      field({ key: "dates", label: t("Dates"), choices: { ...detected, ...orders } }),
      field({ key: "zone", label: t("Time zone"), example: "Asia/Seoul, +09:00" }),
      field({ key: "decimal", label: t("Decimal mark"), choices: { ...detected, ...marks } }),
      field({ key: "delimiter", label: t("Delimiter"), choices: { ...detected, ...delimiters } }),
      field({ key: "encoding", label: t("Code page"), choices: { ...detected, ...CODE_PAGES } }),
      field({ key: "sheet", label: t("Sheet, if not the longest") }),
      field({ key: "missing", label: t("Codes for no reading"), example: "-999; OL" }),
      field({
        key: "columns",
        label: t("Columns, if not recognised"),
        example: "load=2:kN; time=1",
      }),
    );
    this.boxes.onchange = ({ target }) => {
      if (target.name === "sheet") this.#forget();
      if (target.name === "delimiter") this.grid.forget();
      changed();
    };
    this.title = h("h3", {}, label);
    this.element = h("div.stack");
  }

  async take(upload) {
    this.upload = upload;
    const { templates, title, boxes, rows, grid } = this;
    const columns = [h("h3", {}, t("Columns")), grid.element, templates.saver];
    fill(this.element, upload && [title, templates.chooser, boxes, rows.element, columns]);
    this.#forget();
    await templates.load(upload);
  }

  /** `problem` is set if the import would be refused. */
  show(preview, problem) {
    this.rows.show(preview);
    this.grid.show(preview);
    this.templates.current = problem ? null : preview.template;
  }

  get options() {
    const typed = Object.entries(entries(this.boxes)).map(([key, value]) => [key, value.trim()]);
    const { columns = "", missing = "", ...rest } = Object.fromEntries(typed.filter(([, v]) => v));
    return {
      ...rest,
      ...this.rows.options,
      missing: listed(missing),
      columns: [...listed(columns), ...this.grid.flags],
      scales: this.grid.scales,
      template: this.templates.template,
    };
  }

  #forget() {
    this.grid.forget();
    this.rows.forget();
  }
}
