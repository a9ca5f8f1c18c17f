// The page's header: the state, the emergency stop, the alarms, and a lost connection.
import { alarmStrip } from "./alarms.js";
import { command } from "./api.js";
import { button, fill, h, select, setText, showMessage } from "./dom.js";
import { remember, settings, t } from "./settings.js";

function chooser(key, label, choices) {
  const onchange = (event) => {
    remember(key, event.target.value);
    location.reload();
  };
  return select(choices, settings[key], { "aria-label": label, onchange });
}

function emergencyStop() {
  const failed = () =>
    showMessage(t("The emergency stop did NOT reach the rig. Use the wired stop."));
  const press = () => {
    const late = setTimeout(failed, 1500);
    command("emergency_stop").then(() => clearTimeout(late), failed);
  };
  return h("button.emergency", { type: "button", onclick: press }, t("Emergency stop"));
}

/** Returns the function that is told which view is shown. */
export function drawHeader(header, { rig, feed, operator, canSetUp }) {
  const links = {
    live: h("a.button", { href: "#/" }, t("Live")),
    runs: h("a.button", { href: "#/runs" }, t("Runs")),
    predict: h("a.button", { href: "#/predict" }, t("Predict")),
    setup: h("a.button", { href: "#/setup" }, t("Set-up")),
  };
  const menu = h(
    "nav.menu",
    { "aria-label": t("Menu") },
    rig && links.live,
    links.runs,
    links.predict,
    canSetUp && links.setup,
    chooser("units", t("Units"), { si: "SI", kgf: "kgf", us: "US" }),
    chooser("language", t("Language"), { en: "English", ko: "한국어" }),
    chooser("theme", t("Theme"), { light: t("Light"), dark: t("Dark") }),
  );
  const toggle = button(
    "☰",
    () => toggle.setAttribute("aria-expanded", menu.classList.toggle("open")),
    { className: "menu-button", "aria-label": t("Menu"), "aria-expanded": false },
  );
  const state = h("span.state", { role: "status" });
  const simulated =
    rig?.speed > 1 ? t("Simulated, {speed}× speed", { speed: rig.speed }) : t("Simulated");
  const lost = h("p.banner", { role: "alert", hidden: true });
  const replay = h("p.replay-banner", { hidden: true });
  const title = h(
    "div.title",
    {},
    h("h1", {}, rig?.name ?? "georig"),
    rig && state,
    rig?.simulated && h("span.badge", {}, simulated),
  );
  fill(
    header,
    h("div.bar", {}, title, menu, toggle, rig && operator && emergencyStop()),
    lost,
    rig && alarmStrip(rig, feed, operator),
    replay,
  );

  let shown = "live";
  feed?.addEventListener("status", () => {
    document.body.classList.toggle("lost", feed.lost && shown === "live");
    lost.hidden = !feed.lost;
    setText(
      lost,
      feed.lost
        ? "⚠ " +
            t("No connection to the rig. The values here are old; a test may still be running.")
        : "",
    );
    const label = feed.lost ? t("Unknown") : feed.status.state_label;
    setText(state, shown === "replay" ? t("Live rig: {state}", { state: label }) : label);
    state.className = `state ${feed.lost ? "" : feed.status.state}`;
  });
  return (view, run) => {
    shown = view;
    replay.hidden = view !== "replay";
    fill(replay, h("span", {}, t("REPLAY of {run}: not a live test", { run })));
    menu.classList.remove("open");
    toggle.setAttribute("aria-expanded", false);
    const place = rig?.name ?? links[view]?.textContent;
    document.title = view === "replay" ? `${t("Replay")} ${run}` : `${place} · georig`;
    for (const [name, link] of Object.entries(links))
      link.ariaCurrent = name === view ? "page" : null;
  };
}
