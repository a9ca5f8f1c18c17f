// Buttons for reports and exports.
import { download, runPath } from "./api.js";
import { attempt, button } from "./dom.js";
import { t } from "./settings.js";

export const fileButtons = (labels, path, query, name) =>
  Object.entries(labels).map(([format, label]) =>
    button(label, async ({ target }) => {
      Object.assign(target, { disabled: true, textContent: `${label} …` });
      await attempt(() => download(path, { ...query, format }, `${name}.${format}`));
      Object.assign(target, { disabled: false, textContent: label });
    }),
  );

export function reportButtons(path, query, name) {
  const labels = { pdf: t("PDF report"), docx: t("Word report"), html: t("HTML report") };
  return fileButtons(labels, path, query, name);
}

/** `changes` is read on each click, so that a report matches the analysis being shown. */
export function downloads(run, changes, everyFormat) {
  const formats = everyFormat ? { csv: "CSV", xlsx: "Excel", parquet: "Parquet" } : { csv: "CSV" };
  return [
    reportButtons(`${runPath(run)}/report`, { set: changes }, run),
    fileButtons(formats, `${runPath(run)}/export`, {}, run),
  ];
}
