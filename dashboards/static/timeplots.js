// The plots against time. They share one zoom, which new data never resets.
import { attempt, button, h } from "./dom.js";
import { legend } from "./legend.js";
import { colour, draw, inView, plain, themed } from "./plot.js";
import { SIGNS, spansOf } from "./quality.js";
import { t } from "./settings.js";

const AXIS = {
  automargin: true,
  showline: true,
  ticks: "outside",
  zeroline: false,
  exponentformat: "none",
};
const MOST_MARKS = 60;
const [MOST_LABELS, LABEL_SHARE] = [3, 0.12]; // of shaded spans; each takes this share of the height
const MOST_ASKED = 100; // series in one request; with none named, the API gives them all
const BREATH = 40; // ms between plots, in which new values are shown

export class TimePlots {
  zoom = null; // seconds
  duration = 0;
  until = Infinity; // a replay's playhead
  events = [];
  faults = []; // the entries of `data_quality`
  #runs = [];
  #asked = 0;

  /** `fetchRuns(query)` gives [{ name, lines }]: this run first, then any that are overlaid. */
  constructor(layout, fetchRuns) {
    this.layout = layout;
    this.fetchRuns = fetchRuns;
    const withElement = (plot) => ({
      ...plot,
      element: h("div.plot", { "data-plot": plot.key }),
      legend: legend(() => attempt(() => this.redraw())),
    });
    const inCard = ({ title, legend, element }) =>
      h("section.card", {}, h("div.plot-head", {}, h("h2", {}, title), legend.element), element);
    this.mainPlots = layout.plots.map(withElement);
    this.gaugePlots = layout.gauge_plots.map(withElement);
    this.cards = this.mainPlots.map(inCard);
    this.gauges = h(
      "details",
      { hidden: !this.gaugePlots.length, ontoggle: () => attempt(() => this.refresh()) },
      h("summary", {}, t("Each gauge")),
      h("div.grid", {}, this.gaugePlots.map(inCard)),
    );
    this.buttons = h(
      "div.row",
      { role: "group", "aria-label": t("Zoom") },
      button(t("Zoom in"), () => this.#scale(0.25)),
      button(t("Zoom out"), () => this.#scale(4)),
      button("←", () => this.#scale(1, -0.5), { "aria-label": t("Earlier") }),
      button("→", () => this.#scale(1, 0.5), { "aria-label": t("Later") }),
      button(t("Whole run"), () => this.#setZoom(null)),
    );
  }

  /** Plots that are folded away are not fetched or drawn. */
  get plots() {
    return [...this.mainPlots, ...(this.gauges.open ? this.gaugePlots : [])];
  }

  async refresh() {
    const asked = ++this.#asked;
    const [start, end] = this.zoom ?? [0, 1e12];
    const series = this.plots.flatMap((plot) => [...plot.series, ...Object.values(plot.bands)]);
    const runs = await this.fetchRuns({
      series: series.length > MOST_ASKED ? [] : series,
      start,
      end,
    });
    if (asked !== this.#asked) return;
    this.#runs = runs;
    await this.redraw();
  }

  async redraw() {
    for (const plot of this.plots) {
      if (plot.element.data && !inView(plot.element)) continue;
      await this.#draw(plot);
      if (!plot.listening && plot.element.on)
        plot.element.on("plotly_relayout", (change) => this.#zoomed(change, plot));
      plot.listening = Boolean(plot.element.on);
      await new Promise((wake) => setTimeout(wake, BREATH));
    }
  }

  #draw(plot) {
    const [unit, size] =
      this.duration > 6 * 3600 ? ["h", 3600] : this.duration > 1200 ? ["min", 60] : ["s", 1];
    const range = (this.zoom ?? [0, Math.max(this.duration * 1.01, 1)]).map((time) => time / size);
    const marks = this.events
      .filter((e) => e.mark && e.time_s / size >= range[0] && e.time_s / size <= range[1])
      .slice(-MOST_MARKS);
    const yUnit = this.layout.series[plot.series[0]].unit;
    const shading = this.#shading(plot, size, range);
    plot.timeSize = size;
    const lines = this.#lines(plot, size);
    const shown = lines.filter(({ label }) => !plot.legend.hidden.has(label));
    const bands = shown.flatMap((line) => this.#band(plot, line));
    plot.legend.show(lines, bands.length > 0 && t("Band: 95 %"));
    return draw(
      plot.element,
      [...shown.map(({ label, seriesName, ...trace }) => trace), ...bands],
      {
        xaxis: {
          ...AXIS,
          title: { text: `${t("Time")} (${unit})` },
          range,
          uirevision: String(range),
        },
        yaxis: {
          ...AXIS,
          title: { text: plain(yUnit ? `${plot.title} (${yUnit})` : plot.title) },
          domain: shading.domain,
          autorange: plot.downward ? "reversed" : true,
          uirevision: String(this.zoom === null),
        },
        shapes: [
          ...shading.shapes,
          ...marks.map((e) => ({
            type: "line",
            yref: "paper",
            y0: 0,
            y1: 1,
            x0: e.time_s / size,
            x1: e.time_s / size,
            layer: "below",
            line: {
              width: e.kind === "alarm" ? 2 : 1,
              color: themed(e.kind === "alarm" ? "--warn" : "--line"),
            },
          })),
        ],
        annotations: [
          ...shading.labels,
          ...marks
            .filter((e) => e.kind !== "step" || marks.length < 12 || e.mark % 5 === 0)
            .map((e) => ({
              x: e.time_s / size,
              y: 1,
              yref: "paper",
              yanchor: "bottom",
              showarrow: false,
              text: e.mark,
              hovertext: plain(e.message),
              font: { size: 11 },
            })),
        ],
        showlegend: false,
        margin: { l: 56, r: 28, t: 20, b: 44 },
        uirevision: plot.key,
      },
      { doubleClick: "autosize" },
    );
  }

  /** A band for each span in which one of the plot's sensors was not good. */
  #shading(plot, size, range) {
    const [first, last] = range;
    const spans = spansOf(plot.series, this.layout, this.faults)
      .map((span) => ({
        ...span,
        x0: Math.max(span.from_s / size, first),
        x1: Math.min(
          Math.min(span.is_over ? span.until_s : this.duration, this.until) / size,
          last,
        ),
      }))
      .filter((span) => span.x0 <= span.x1);
    const labelled = spans
      .filter((span) => span === spans.find(({ label }) => label === span.label))
      .slice(0, MOST_LABELS);
    return {
      domain: [0, 1 - LABEL_SHARE * labelled.length], // so that no label covers a reading
      shapes: spans.map((span) => ({
        type: "rect",
        yref: "paper",
        y0: 0,
        y1: 1,
        x0: span.x0,
        x1: span.x1,
        layer: "below",
        fillcolor: `${themed("--warn")}1f`,
        line: { width: 1, color: `${themed("--warn")}80` },
      })),
      labels: labelled.map((span, place) => {
        const isLate = span.x0 > (first + last) / 2; // so that the words stay inside the plot
        return {
          x: isLate ? span.x1 : span.x0,
          xanchor: isLate ? "right" : "left",
          y: 1 - LABEL_SHARE * place,
          yref: "paper",
          yanchor: "top",
          showarrow: false,
          text: plain(`${SIGNS[span.status]} ${span.label}`),
          hovertext: plain(span.reason),
          font: { size: 12, color: themed("--warn-ink") },
        };
      }),
    };
  }

  #lines(plot, size) {
    const traces = this.#runs.flatMap(({ name: run, lines }, overlaid) =>
      plot.series
        .filter(
          (name) =>
            lines[name] &&
            !(overlaid && (this.layout.series[name].predicted || name === "set_point")),
        )
        .map((name) => {
          const series = this.layout.series[name];
          const count = lines[name].time_s.findLastIndex((time) => time <= this.until) + 1;
          const label = overlaid ? `${series.label}, ${run}` : series.label;
          return {
            label,
            seriesName: overlaid ? null : name,
            name: plain(label),
            x: lines[name].time_s.slice(0, count).map((time) => time / size),
            y: lines[name].values
              .slice(0, count)
              .map((value) => (value === null ? null : value / series.size)),
            mode: lines[name].time_s.length < 100 && this.zoom ? "lines+markers" : "lines",
            line: {
              width: overlaid ? 1.25 : 2,
              dash: series.predicted ? "dash" : name === "set_point" ? "dot" : "solid",
            },
          };
        }),
    );
    let next = Math.max(-1, ...Object.values(plot.colours)) + 1;
    for (const trace of traces) trace.line.color = colour(plot.colours[trace.seriesName] ?? next++);
    return traces;
  }

  /** The line's 95 % band, as one polygon for each stretch without a gap. */
  #band(plot, { seriesName, x, y, line }) {
    const halves = this.#runs[0]?.lines[plot.bands[seriesName]];
    if (!halves?.values.some(Boolean)) return [];
    const { size } = this.layout.series[seriesName];
    /** @type {number[][][]} */
    const stretches = [[]];
    let near = 0; // the two series were thinned at different times
    x.forEach((time, index) => {
      while (near + 1 < halves.time_s.length && halves.time_s[near] < time * plot.timeSize) near++;
      const half = halves.values[near];
      if (y[index] === null || half === null) stretches.push([]);
      else stretches[stretches.length - 1].push([time, y[index], half / size]);
    });
    const corners = stretches.flatMap((points) => [
      ...points.map(([time, value, half]) => [time, value + half]),
      ...points.toReversed().map(([time, value, half]) => [time, value - half]),
      [null, null],
    ]);
    return {
      x: corners.map(([time]) => time),
      y: corners.map(([, value]) => value),
      mode: "lines",
      fill: "toself",
      fillcolor: `${line.color}30`,
      line: { width: 0, color: line.color },
      hoverinfo: "skip",
    };
  }

  #zoomed(change, plot) {
    if (change["xaxis.autorange"]) this.#setZoom(null);
    else if ("xaxis.range[0]" in change)
      this.#setZoom([0, 1].map((end) => change[`xaxis.range[${end}]`] * plot.timeSize));
  }

  #scale(factor, shift = 0) {
    const [start, end] = this.zoom ?? [0, this.duration];
    const span = Math.max((end - start) * factor, 0.01);
    const middle = (start + end) / 2 + shift * span;
    this.#setZoom(span >= this.duration ? null : [middle - span / 2, middle + span / 2]);
  }

  #setZoom(zoom) {
    this.zoom = zoom;
    attempt(() => this.refresh());
  }
}
