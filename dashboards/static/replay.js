// A recorded run: play, scrub, change the prediction's parameters, and overlay others.
// It only ever reads: nothing here sends a command.
import { amendmentsView } from "./amendments.js";
import { get, runPath } from "./api.js";
import { criteriaView } from "./criteria.js";
import { attempt, button, card, field, fill, form, h, repeat, select, setText } from "./dom.js";
import { downloads } from "./downloads.js";
import { benchLayout, findingsViews, logView } from "./findings.js";
import { colour, plain } from "./plot.js";
import { faultsAt, qualityView } from "./quality.js";
import { clock, outcomeLabel, t } from "./settings.js";
import { specimenView } from "./specimen.js";
import { TimePlots } from "./timeplots.js";
import { valueViews } from "./values.js";

const MOST_OVERLAID = 5;

/** Each figure, with the other runs' first trace of the same figure. */
function withOverlays(findings, others) {
  const figures = findings.figures.map((figure) => {
    const added = [...others].flatMap(([name, other]) => {
      const traces = other.findings.figures.find((each) => each.key === figure.key)?.data ?? [];
      const measured = traces.find((trace) => trace.mode === "lines+markers");
      return measured
        ? [{ ...measured, name: plain(name), legendgroup: name, showlegend: true }]
        : [];
    });
    for (const [index, trace] of added.entries())
      trace.line = { width: 1.25, color: colour(7 - index) };
    return {
      ...figure,
      data: [...figure.data, ...added],
      layout: { ...figure.layout, showlegend: figure.layout.showlegend || added.length > 0 },
    };
  });
  return { ...findings, figures };
}

function player(moved) {
  const state = { time: Infinity, duration: 0, playing: false };
  const scrub = h("input.grow", {
    type: "range",
    min: 0,
    max: 1000,
    value: 1000,
    "aria-label": t("Time"),
  });
  const speed = select(Object.fromEntries([1, 5, 20, 100, 1000].map((n) => [n, `${n}×`])), "20", {
    "aria-label": t("Speed"),
  });
  const [position, play] = [
    h("p.step"),
    button("", () => seek(state.time >= state.duration ? 0 : state.time, !state.playing)),
  ];
  let then = 0;
  function seek(time, playing) {
    Object.assign(state, {
      time: time < state.duration ? time : Infinity,
      playing: playing && time < state.duration,
    });
    const now = Math.min(state.time, state.duration);
    [scrub.value, scrub.ariaValueText, then] = [
      (1000 * now) / (state.duration || 1),
      clock(now),
      performance.now(),
    ];
    setText(position, `${clock(now)} / ${clock(state.duration)}`);
    setText(play, state.playing ? t("Pause") : t("Play"));
    moved();
  }
  scrub.oninput = () => seek((scrub.value / 1000) * state.duration, state.playing);
  state.tick = () =>
    state.playing && seek(state.time + ((performance.now() - then) / 1000) * speed.value, true);
  state.setDuration = (duration) => {
    state.duration = duration;
    seek(state.time, state.playing);
  };
  state.elements = [play, speed, scrub, position];
  return state;
}

export async function replayView(view, name, changes, signal) {
  fill(view, h("p.step", {}, t("Replaying…")));
  let [fit, dirty, others] = [false, true, new Map()];
  const load = (wanted) => get(runPath(name), { set: wanted, fit });
  let [analysis, { runs }] = await Promise.all([load(changes), get("runs")]);
  if (signal.aborted) return;
  const { layout, run } = analysis;
  const history = (of, query) =>
    get(`${runPath(of)}/history`, { ...query, set: of === name ? changes : [] });
  const plots = new TimePlots(layout, (query) =>
    Promise.all(
      [name, ...others.keys()].map(async (of) => ({ name: of, lines: await history(of, query) })),
    ),
  );
  const [values, findings, log, playing] = [
    valueViews(layout, layout.channels),
    findingsViews(),
    logView(),
    player(() => (dirty = true)),
  ];
  const [parameters, facts] = [h("div.fields"), h("p.grow.soft")];
  const quality = qualityView(layout);
  plots.gauges.open = true;

  /** The sensors' warnings have a card of their own. */
  const showFindings = () => {
    const shown = withOverlays(analysis.findings, others);
    const inCard = analysis.data_quality.map((fault) => fault.warning);
    findings.show({ ...shown, warnings: shown.warnings.filter((each) => !inCard.includes(each)) });
  };

  const show = async () => {
    setText(
      facts,
      [
        layout.title,
        ...Object.values(run.details),
        outcomeLabel(analysis.run.outcome),
        run.simulated && t("Simulated"),
      ]
        .filter(Boolean)
        .join(" · "),
    );
    plots.events = analysis.events;
    plots.faults = analysis.data_quality;
    quality.show(analysis.data_quality);
    log.show(analysis.events);
    criteria.show(analysis.criteria);
    plots.duration = Math.max(...[analysis, ...others.values()].map((each) => each.run.duration_s));
    playing.setDuration(plots.duration);
    showFindings();
    await plots.refresh();
  };
  const reanalyse = async (wanted) => {
    analysis = await load(wanted);
    changes.splice(0, Infinity, ...wanted);
    window.history.replaceState(
      null,
      "",
      `#/runs/${encodeURIComponent(name)}?${new URLSearchParams(wanted.map((change) => ["set", change]))}`,
    );
    for (const { key, value } of analysis.parameters) changing.elements[key].value = value;
    await show();
  };
  const criteria = criteriaView(changes, reanalyse);
  const change = ({ target: { name: key, value } }) =>
    attempt(() =>
      reanalyse([
        ...changes.filter((each) => !each.startsWith(`${key}=`)),
        ...(value.trim() ? [`${key}=${value}`] : []),
      ]),
    );
  const fitButton = button(
    t("Back-analyse"),
    () =>
      attempt(() => {
        fit = !fit;
        fitButton.ariaPressed = fit;
        return reanalyse([...changes]);
      }),
    { "aria-pressed": false },
  );
  const changing = form(
    "form.stack",
    () => {},
    parameters,
    h(
      "div.row",
      {},
      fitButton,
      button(t("As recorded"), () => attempt(() => reanalyse([]))),
    ),
  );
  changing.onchange = change;
  fill(parameters, analysis.parameters.map(field));

  const alike = runs
    .filter((each) => each.kind === run.kind && each.name !== name)
    .map((each) => [each.name, each.name]);
  const chips = h("div.row");
  const chip = (of) =>
    button(`✕ ${of}`, () => {
      others.delete(of);
      attempt(showOthers);
    });
  const showOthers = () => {
    fill(chips, [...others.keys()].map(chip));
    return show();
  };
  const adding = field({
    key: "other",
    label: t("Overlay a run"),
    choices: { "": "–", ...Object.fromEntries(alike) },
  });
  adding.onchange = ({ target }) =>
    attempt(async () => {
      if (target.value && others.size < MOST_OVERLAID)
        others.set(target.value, await get(runPath(target.value)));
      target.value = "";
      await showOthers();
    });

  fill(
    view,
    h(
      "section.card.stack",
      { "aria-label": t("Replay") },
      h("div.row", {}, playing.elements),
      h("div.row", {}, facts, downloads(name, changes, true)),
    ),
    quality.element,
    amendmentsView(name, quality.offer),
    analysis.specimen_title && specimenView(name, analysis.specimen_title),
    benchLayout(
      values,
      findings,
      plots,
      log,
      analysis.parameters.length > 0 && card(t("Prediction"), changing),
      analysis.criteria.length > 0 &&
        h("details.card", {}, h("summary", {}, t("Criteria")), criteria.element),
      alike.length > 0 && card(t("Compare"), h("div.stack", {}, adding, chips)),
    ),
  );
  await show();
  addEventListener("scroll", () => (dirty = true), { signal });
  repeat(
    async () => {
      playing.tick();
      if (!dirty) return;
      [dirty, plots.until] = [false, playing.time];
      const time = Math.min(playing.time, analysis.run.duration_s);
      const lines = await history(name, { start: time, end: time });
      const at = ({ time_s, values }) =>
        values[
          Math.max(
            time_s.findLastIndex((each) => each <= time),
            0,
          )
        ];
      values.show(
        Object.fromEntries(Object.entries(lines).map(([series, line]) => [series, at(line)])),
        {},
        faultsAt(analysis.data_quality, time),
      );
      showFindings();
      await plots.redraw();
    },
    80,
    signal,
  );
  repeat(
    async () => {
      if (analysis.run.outcome !== "recording") return;
      analysis = await load(changes);
      await show();
    },
    3000,
    signal,
  );
}
