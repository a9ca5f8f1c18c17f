// Signs in, draws the header, and shows the view that the address names.
import { Feed, get } from "./api.js";
import { attempt, card, field, fill, form, h, repeat, showMessage } from "./dom.js";
import { drawHeader } from "./header.js";
import { liveView } from "./live.js";
import { purge } from "./plot.js";
import { predictView } from "./predict/predict.js";
import { replayView } from "./replay.js";
import { runsView } from "./runs.js";
import { loadSettings, t } from "./settings.js";

const view = document.getElementById("view");
let leaving = new AbortController();

async function route(app) {
  leaving.abort();
  leaving = new AbortController();
  purge(view);
  fill(view);
  const [path, search] = location.hash.slice(2).split("?");
  const [section, name] = path.split("/");
  if (section ? section === "setup" && app.canSetUp : app.settingUp) {
    app.showing("setup");
    const { signal } = leaving;
    const { setUpView } = await import("./setup/setup.js");
    return signal.aborted || setUpView(view, app, name, signal);
  }
  if (section === "predict") {
    app.showing("predict");
    return predictView(view, leaving.signal);
  }
  const shown = name ? "replay" : section === "runs" || !app.rig ? "runs" : "live";
  app.showing(shown, name && decodeURIComponent(name));
  const { signal } = leaving;
  if (shown === "live") return liveView(view, app, signal);
  if (shown === "runs") return runsView(view, app, signal);
  return replayView(
    view,
    decodeURIComponent(name),
    new URLSearchParams(search).getAll("set"),
    signal,
  );
}

function signIn() {
  const token = field({ key: "token", label: t("Token") });
  token.querySelector("input").type = "password";
  const submit = (values) => {
    localStorage.token = values.token.trim().replace(/[^!-~]/g, "");
    location.reload();
  };
  fill(document.getElementById("top"), h("div.bar", {}, h("h1", {}, "georig")));
  fill(
    view,
    card(t("Sign in"), form("form.row", submit, token, h("button.primary", {}, t("Sign in")))),
  );
  if (localStorage.token) showMessage(t("That token is not known."));
}

async function startApp() {
  const session = await get("session").catch((error) =>
    error.status === 401 ? null : Promise.reject(error),
  );
  await loadSettings(session ?? {});
  if (!session) return signIn();
  const rig = session.live ? await get("rig") : null;
  const operator = session.role === "operator";
  const [canSetUp, settingUp] = [operator && session.turn > 0, session.setting_up];
  const app = { rig, feed: rig && new Feed(), operator, canSetUp, settingUp };
  // After a set-up the rig may have changed completely, so reload.
  const keepUp = async () => (await get("session")).turn === session.turn || location.reload();
  if (session.turn) repeat(keepUp, 1000, new AbortController().signal);
  app.showing = drawHeader(document.getElementById("top"), app);
  addEventListener("hashchange", () => attempt(() => route(app)));
  await route(app);
}

attempt(startApp);
