// Importing a logger's file: choose it, settle how it is read, look at the preview, import.
import { post } from "../api.js";
import { attempt, card, field, fill, h, hint, scroll, warning } from "../dom.js";
import { t } from "../settings.js";
import { Source } from "./source.js";

const WARNING = "WARNING: ";

export function importer(kinds) {
  const [verdict, go] = [
    h("div.stack", { role: "status" }),
    h("button.primary", { disabled: true }, t("Import")),
  ];
  let [specimen, jackTable, asked] = [null, null, 0];

  const account = h("div.stack");
  const say = (lead, lines = []) => {
    const warnings = lines.filter((line) => line.startsWith(WARNING));
    const others = lines
      .filter((line) => !line.startsWith(WARNING))
      .map((line) => h("li", {}, line));
    fill(
      verdict,
      lead,
      warnings.map((line) => warning(line.slice(WARNING.length))),
    );
    fill(account, others.length > 0 && [h("h3", {}, t("How it is read")), h("ul", {}, others)]);
  };
  const request = () => {
    const merge = second.upload ? { upload: second.upload, ...second.options } : null;
    return { ...first.options, case: specimen, jack_table: jackTable, merge };
  };
  const preview = () =>
    attempt(async () => {
      const mine = ++asked;
      go.disabled = true;
      if (!first.upload) return;
      const found = await post(`uploads/${first.upload}/preview`, request()).catch((error) => {
        if (!error.status) throw error;
        return { problem: error.message, mapping: [] };
      });
      if (mine !== asked) return; // a later answer is on its way
      first.templates.current = second.templates.current = null;
      if (found.columns) first.show(found, found.problem);
      if (found.second) second.show(found.second, found.problem);
      const problem = found.problem && warning(found.problem);
      say(problem, found.mapping);
      go.disabled = Boolean(found.problem);
    });
  const picker = (label, take) => {
    const onchange = ({ target: { files } }) =>
      attempt(async () => {
        [go.disabled, asked] = [true, asked + 1];
        await take(null);
        say(files[0] && hint(t("Reading the file…")));
        if (files[0]) await take((await post("uploads", files[0], { name: files[0].name })).upload);
        await preview();
      });
    return h("label", {}, label, h("input", { type: "file", onchange }));
  };
  go.onclick = () =>
    attempt(async () => {
      go.disabled = true;
      say(hint(t("Reading the file…")));
      try {
        const { run, notes } = await post(`uploads/${first.upload}/import`, request());
        const href = `#/runs/${encodeURIComponent(run)}`;
        const link = h("p", {}, h("a.button", { href }, t("Open {run}", { run })));
        say(link, notes);
      } catch (error) {
        say(error.status && warning(error.message));
        go.disabled = false;
        if (!error.status) throw error;
      }
    });

  const choices = { "": t("From the headings"), ...Object.fromEntries(kinds.map((k) => [k, k])) };
  const directions = {
    "": t("From the headings"),
    compression: t("Compression"),
    tension: t("Tension"),
  };
  const first = new Source(
    t("Preview"),
    preview,
    field({ key: "kind", label: t("Kind"), choices }),
    field({ key: "direction", label: t("Direction of the load"), choices: directions }),
    field({ key: "ram_area", label: t("Ram area"), example: "285 cm2" }),
  );
  const shift = field({ key: "shift", label: t("Add to its clock"), example: "90 s" });
  const second = new Source(t("Preview of the second file"), preview, shift);
  const further = h(
    "div.row",
    {},
    picker(t("Case or rig file, for the specimen and its gauges"), (upload) => {
      specimen = upload;
      for (const source of [first, second]) source.grid.forgetDials();
    }),
    picker(t("Jack's calibration: a table of pressures and loads"), (upload) => {
      jackTable = upload;
    }),
    picker(t("A second logger's file, to merge by time"), (upload) => second.take(upload)),
  );
  const rest = h("div.stack");
  const main = picker(t("CSV, text, Excel, TOA5, LVM, TDMS or Parquet"), (upload) => {
    if (upload) fill(rest, further, first.element, second.element);
    return first.take(upload);
  });
  const footer = scroll(t("Import"), h("div.stack", {}, verdict, h("p", {}, go)));
  footer.classList.add("verdict");
  return card(t("Import a file"), h("div.stack.upload", {}, main, rest, footer, account));
}
