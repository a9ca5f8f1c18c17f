// The gauges that the function test could not move: how to try each by hand, and what it reads.
import { button, fill, h, scroll, setText, tableHead, warning, whenChanged } from "../dom.js";
import { number, t } from "../settings.js";

/** It keeps the extremes, since the operator is at the gauge and not at the screen. */
function gaugeRow(name, series) {
  const cells = [0, 1, 2].map(() => h("td.number.value"));
  let recent = [];
  let zero;
  let [lowest, highest] = [0, 0];
  const show = (value) => {
    recent = value === null || value === undefined ? [] : [...recent, value].slice(-3);
    const steady = recent.length < 3 ? null : recent.toSorted((a, b) => a - b)[1]; // not a spike
    zero ??= steady;
    const change = steady === null ? null : steady - zero;
    [lowest, highest] = [Math.min(lowest, change ?? 0), Math.max(highest, change ?? 0)];
    for (const [place, shown] of [change, lowest, highest].entries())
      setText(cells[place], `${number(shown, series)} ${series.unit}`);
  };
  const heading = h("th", { scope: "row" }, series.label);
  return { name, show, element: h("tr", { "data-series": name }, heading, cells) };
}

export function handCheck(layout, feed, signal) {
  const element = h("div.stack.hand-check");
  let rows = [];
  let shownAt;
  const draw = (names, how) => {
    rows = names.map((name) => gaugeRow(name, layout.series[name]));
    if (!rows.length) return fill(element);
    const headings = [t("Channel"), t("Change now"), t("Lowest"), t("Highest")];
    const body = h(
      "tbody",
      {},
      rows.map((row) => row.element),
    );
    fill(
      element,
      warning(t("So small a load does not move these gauges. Check each of them by hand.")),
      h("p", {}, how),
      scroll(t("Gauges to check by hand"), h("table", {}, tableHead(headings), body)),
      h(
        "div.row",
        {},
        button(t("Count from zero again"), () => draw(names, how)),
      ),
    );
  };
  feed.listen((status) => {
    if (status.unix_time_s === shownAt) return;
    shownAt = status.unix_time_s;
    for (const { name, show } of rows) show(status.values[name]);
  }, signal);
  return { element, show: whenChanged(draw) };
}
