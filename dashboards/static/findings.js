// Views of results, figures, tables and the log, for a live test, a preview or a replay.
import { card, fill, h, scroll, warning, whenChanged } from "./dom.js";
import { draw, inView, purge } from "./plot.js";
import { clock, t } from "./settings.js";

export function table({ headings, numeric = [], rows }) {
  const cell = (tag, text, column, more) => h(numeric[column] ? `${tag}.number` : tag, more, text);
  return h(
    "table",
    {},
    h(
      "thead",
      {},
      h(
        "tr",
        {},
        headings.map((text, column) => cell("th", text, column, { scope: "col" })),
      ),
    ),
    h(
      "tbody",
      {},
      rows.map((row) =>
        h(
          "tr",
          {},
          row.map((text, column) => cell("td", text, column, {})),
        ),
      ),
    ),
  );
}

/** Keeps one view for each key, so that new data reset no zoom or scroll. */
function keyedViews(container, make) {
  const views = new Map();
  return (items, keyOf) => {
    const keys = items.map(keyOf);
    for (const [key, view] of views) {
      if (keys.includes(key)) continue;
      purge(view.element);
      view.element.remove();
      views.delete(key);
    }
    items.forEach((item, index) => {
      if (!views.has(keys[index])) {
        views.set(keys[index], make(item));
        container.insertBefore(views.get(keys[index]).element, container.children[index] ?? null);
      }
      views.get(keys[index]).show(item);
    });
  };
}

function figureView({ key, title }) {
  const plot = h("div.plot.tall", { "data-plot": key });
  const show = whenChanged((figure) => draw(plot, figure.data, figure.layout));
  return {
    element: card(title, plot),
    show: (figure) => (!plot.data || inView(plot)) && show(figure),
  };
}

function tableView({ title }) {
  const [body, remark] = [scroll(title), h("small")];
  const show = whenChanged((entry) => {
    fill(body, table(entry));
    fill(remark, entry.remark);
  });
  return { element: card(title, body, remark), show };
}

export function findingsViews(title = t("Results")) {
  const [warnings, values, asOf] = [h("div.stack"), h("tbody"), h("small")];
  const [lead, figures, tables] = [h("div.stack"), h("div.grid"), h("div.stack")];
  const [showLead, showFigures, showTables] = [
    keyedViews(lead, figureView),
    keyedViews(figures, figureView),
    keyedViews(tables, tableView),
  ];
  const results = card(title, asOf, scroll(title, h("table.results", {}, values)));
  const showValues = whenChanged((rows, suspect) => {
    results.hidden = !rows.length;
    fill(
      values,
      rows.map(([label, value, remark], place) =>
        h(
          suspect.includes(place) ? "tr.suspect" : "tr",
          {},
          h("th", { scope: "row" }, label),
          h("td", {}, suspect.includes(place) && "⚠ ", value, h("small", {}, remark)),
        ),
      ),
    );
  });
  const showWarnings = whenChanged((texts) => fill(warnings, texts.map(warning)));
  showValues([], []);
  return {
    warnings,
    results,
    lead,
    figures,
    tables,
    show(findings, time = null) {
      fill(asOf, time !== null && t("As of {time}", { time: clock(time) }));
      showWarnings(findings.warnings);
      showValues(findings.values, findings.suspect_values);
      const first = findings.figures.find((figure) => figure.may_lead);
      showLead(first ? [first] : [], (figure) => figure.key);
      showFigures(
        findings.figures.filter((figure) => figure !== first),
        (figure) => figure.key,
      );
      showTables(
        findings.tables.filter((entry) => entry.rows.length),
        (entry) => entry.title,
      );
    },
  };
}

export function logView(...more) {
  const list = h("ul.log");
  const item = (event) =>
    h(
      event.kind === "alarm" ? "li.warning" : "li",
      {},
      h("time", {}, clock(event.time_s)),
      event.kind !== "step" && event.mark && `${event.mark} `,
      event.message,
    );
  const show = whenChanged((events) => fill(list, events.slice(-300).reverse().map(item)));
  return { element: card(t("Log"), more, scroll(t("Log"), list)), show };
}

export const benchLayout = (values, findings, plots, log, ...side) => [
  values.tiles,
  findings.warnings,
  h(
    "div.columns",
    {},
    h(
      "div.stack",
      {},
      findings.lead,
      h("div.grid", {}, plots.cards),
      plots.gauges,
      plots.buttons,
      findings.figures,
      findings.tables,
    ),
    h("div.stack", {}, side, values.rig, findings.results, log.element),
  ),
];
