// The runs by project, with their verdicts and any damage; and importing a file.
import { get, runPath } from "./api.js";
import { card, fill, h, repeat, scroll, warning } from "./dom.js";
import { reportButtons } from "./downloads.js";
import { table } from "./findings.js";
import { importer } from "./importing/upload.js";
import { clock, outcomeLabel, t } from "./settings.js";

const MOST_IN_A_SUMMARY = 100;
const YEAR_FIRST = "sv"; // a locale that writes 2026-03-02 09:15
const projectOf = (run) => run.details.project?.trim() ?? "";
const folded = (words) => words.normalize("NFKC").toLowerCase();

function verdictOf(run) {
  if (run.damaged) return `⚠ ${t("Damaged")}`;
  if (!run.checked && run.outcome !== "recording") return t("Not yet checked");
  return { pass: t("Pass"), fail: t("Fail"), incomplete: t("Incomplete") }[run.verdict] ?? "–";
}

function cells(run) {
  const marks = [run.simulated && t("Simulated"), run.origin === "import" && t("Imported")];
  return [
    run.name,
    [run.kindLabel, ...marks].filter(Boolean).join(", "),
    run.details.specimen ?? "",
    run.details.operator ?? "",
    new Date(run.started).toLocaleString(YEAR_FIRST, {
      dateStyle: "short",
      timeStyle: "short",
    }),
    clock(run.duration_s),
    outcomeLabel(run.outcome),
    verdictOf(run),
  ];
}

function filterRuns(runs, wanted) {
  const words = folded(wanted).split(/\s+/);
  return runs.filter((run) => {
    const all = folded([...cells(run), projectOf(run), run.kind, run.rig].join(" "));
    return words.every((word) => all.includes(word));
  });
}

function drawVerdict(element, run) {
  element.className = run.damaged || run.verdict === "fail" ? "warning" : "";
  fill(element, verdictOf(run));
  return element;
}

/** `leftOut` has the names that were unticked; `verdicts` gets each run's cell, by name. */
function projectView(project, runs, leftOut, verdicts) {
  const title = project || t("No project");
  const finished = runs.filter((run) => run.outcome !== "recording");
  const chosen = () => finished.map((run) => run.name).filter((name) => !leftOut.has(name));
  const summary = h("div.row");
  const showSummary = () => {
    const names = chosen().reverse();
    const possible = names.length > 1 && names.length <= MOST_IN_A_SUMMARY;
    const words = possible
      ? t("Summary of the {count} ticked runs", { count: names.length })
      : t("For a summary, tick from 2 to {most} runs.", { most: MOST_IN_A_SUMMARY });
    fill(
      summary,
      h("p.grow.soft", {}, words),
      possible && reportButtons("summary", { run: names }, project || "summary"),
    );
  };
  const tick = ({ name }) =>
    h("input", {
      type: "checkbox",
      checked: !leftOut.has(name),
      "aria-label": t("{run} in the summary", { run: name }),
      onchange: ({ target }) => {
        leftOut[target.checked ? "delete" : "add"](name);
        showSummary();
      },
    });
  const row = (run) => {
    const [name, ...rest] = cells(run);
    const link = h("a", { href: `#/runs/${encodeURIComponent(name)}` }, name);
    verdicts.set(name, drawVerdict(h("span"), run));
    const ticked = finished.length > 1 && finished.includes(run) && tick(run);
    return [h("div.run", {}, ticked, link), ...rest.slice(0, -1), verdicts.get(name)];
  };
  const headings = [
    ...[t("Run"), t("Kind"), t("Specimen"), t("Operator")],
    ...[t("Started"), t("Duration"), t("Outcome"), t("Verdict")],
  ];
  showSummary();
  return card(
    `${title} (${runs.length})`,
    h(
      "div.stack",
      {},
      scroll(title, table({ headings, rows: runs.map(row) })),
      finished.length > 1 && summary,
    ),
  );
}

async function loadRuns() {
  const listing = await get("runs");
  for (const run of listing.runs) run.kindLabel = listing.kind_labels[run.kind] ?? run.kind;
  return listing;
}

export async function runsView(view, { operator }, signal) {
  let { runs, unreadable, kinds } = await loadRuns();
  if (signal.aborted) return;
  const [list, leftOut, verdicts, asked] = [h("div.stack.runs"), new Set(), new Map(), new Set()];
  const search = h("input", {
    type: "search",
    placeholder: t("Project, specimen, operator, date or verdict"),
    oninput: () => show(),
  });
  const show = () => {
    const found = filterRuns(runs, search.value);
    const projects = new Map(found.map((run) => [projectOf(run), []]));
    for (const run of found) projects.get(projectOf(run)).push(run);
    fill(
      list,
      [...projects].map(([project, its]) => projectView(project, its, leftOut, verdicts)),
      !found.length && h("p.card.soft", {}, runs.length ? t("No run matches.") : t("No runs.")),
    );
  };
  show();
  const warnings = unreadable.map(warning);
  fill(
    view,
    card(t("Runs"), h("div.stack", {}, h("label", {}, t("Search"), search), warnings)),
    list,
    operator && importer(kinds),
  );

  const followRecording = async () => {
    if (!runs.some((run) => run.outcome === "recording") || list.contains(document.activeElement))
      return;
    ({ runs } = await loadRuns());
    show();
  };
  const examineNext = async () => {
    const known = (run) => (run.checked && run.judged) || run.outcome === "recording";
    const run = runs.find((each) => !known(each) && !asked.has(each.name));
    if (!run) return;
    asked.add(run.name);
    Object.assign(run, await get(`${runPath(run.name)}/check`));
    if (verdicts.has(run.name)) drawVerdict(verdicts.get(run.name), run);
  };
  repeat(followRecording, 3000, signal);
  repeat(examineNext, 200, signal);
}
