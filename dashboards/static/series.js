// The series of a run's project: its figures and tables, its options, and which tests it uses.
import { get, post, runPath } from "./api.js";
import { attempt, card, field, fill, form, h, hint, select } from "./dom.js";
import { fileButtons } from "./downloads.js";
import { findingsViews } from "./findings.js";
import { t } from "./settings.js";

const typed = {}; // the options, which are kept from one run's page to the next

function inclusionRow(name, inclusion, mayChange, changed) {
  const choices = { auto: t("If it is sound"), include: t("Include"), exclude: t("Exclude") };
  const onchange = async ({ target }) => {
    await attempt(() => post(`${runPath(name)}/series`, { inclusion: target.value }));
    await changed();
  };
  const choice = select(choices, inclusion, { onchange, disabled: !mayChange, ariaLabel: name });
  return h("tr", {}, h("th", { scope: "row" }, name), h("td", {}, choice));
}

export function seriesView(run, { may_add: mayChange, series_options: options }) {
  const [path, views] = [`${runPath(run)}/series`, findingsViews(t("The series"))];
  const [status, rows, query] = [h("div", { role: "status" }), h("tbody"), { option: [] }];
  const labels = { zip: t("Figures (SVG and PDF)"), xlsx: t("Tables (Excel)") };
  const files = h("div.row", {}, fileButtons(labels, `${path}/export`, query, "series"));
  const members = card(t("Tests to use"), h("table.results", {}, rows));
  let latest = 0;

  const refresh = async () => {
    const own = ++latest;
    const given = options.filter(({ key }) => typed[key]?.trim());
    const option = given.map(({ key }) => `${key}=${typed[key]}`);
    fill(status, hint(t("Comparing the tests of this project…")));
    try {
      const found = await get(path, { option });
      if (own !== latest) return;
      const inclusions = Object.entries(found.inclusions);
      Object.assign(query, { option });
      members.hidden = files.hidden = !inclusions.length;
      fill(
        rows,
        inclusions.map(([name, inclusion]) => inclusionRow(name, inclusion, mayChange, refresh)),
      );
      views.show({ ...found, figures: [] }); // or a plot that is out of view would not be redrawn
      views.show(found);
      fill(status);
    } catch (error) {
      if (own === latest) fill(status, h("p.warning", { role: "alert" }, `⚠ ${error.message}`));
    }
  };

  const apply = (values) => Object.assign(typed, values) && refresh();
  const inputs = options.map((option) => field({ ...option, value: typed[option.key] ?? "" }));
  const settings =
    options.length > 0 && form("form.stack", apply, inputs, h("button", {}, t("Apply")));
  members.hidden = files.hidden = true;
  const side = h("div.stack", {}, views.results, settings, files, members);
  const columns = h("div.columns", {}, h("div.stack", {}, views.lead, views.figures), side);
  return { elements: [status, views.warnings, columns, views.tables], refresh };
}
