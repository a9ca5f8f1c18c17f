// Form parts and buttons that several set-up steps share.
import { post } from "../api.js";
import { attempt, button, fill, h, hint, repeat, warning } from "../dom.js";
import { t } from "../settings.js";

export function problemText({ key, label, message }) {
  return key ? `${label}: ${message}` : message;
}

export const problemList = (problems) => problems.map((each) => warning(problemText(each)));

/** The page loads afresh by itself when georig has made the change. */
export const waitFor = (view, words) => fill(view, h("p.step", { role: "status" }, words));

/** Some of a table's keys. Those in `common` are shown unfolded. */
export const only = (entry, keys, common = keys) =>
  entry.fields
    .filter(({ key }) => keys.includes(key))
    .map((each) => ({ ...each, common: common.includes(each.key) }));

export const keysBut = (entry, left) =>
  entry.fields.map(({ key }) => key).filter((key) => !left.includes(key));

/** A key for the rig file, made of `words` or else `fallback`, that `taken` does not have. */
export function unusedName(words, fallback, taken = {}) {
  const plain = words.toLowerCase().replace(/[\s.-]+/g, "_");
  const stem = /^[a-z]\w*$/.test(plain) ? plain.slice(0, 36) : fallback;
  let name = stem;
  for (let number = 2; Object.hasOwn(taken, name); number++) name = `${stem}_${number}`;
  return name;
}

/** Folded, so that one slip of the hand cannot lose a draft. */
export function discardControl(draft) {
  const summary = draft.file.data ? t("Go back to the saved file") : t("Start over");
  const drop = button(t("Drop my changes"), () => draft.drop());
  return h("details", {}, h("summary", {}, summary), drop);
}

/** A button that is off while its work goes on, and says in `said` what went wrong. */
export function busyButton(label, said, work, more = {}) {
  const element = button(
    label,
    async () => {
      if (element.ariaDisabled) return;
      element.ariaDisabled = "true";
      fill(said, hint(t("One moment…")));
      await attempt(() =>
        work().catch((error) =>
          error.status ? fill(said, warning(error.message)) : Promise.reject(error),
        ),
      );
      element.ariaDisabled = null;
    },
    more,
  );
  return element;
}

/** A button that needs an unloaded rig. `ask` may return a warning, which the user can override. */
export function unloadedButton(label, said, ask, then, more = {}) {
  const go = async (seen) => {
    const answer = await ask({ seen_unloaded: seen });
    if (!answer.doubt) return then(answer);
    const overrule = busyButton(t("I have seen for myself that it is unloaded"), said, () =>
      go(true),
    );
    fill(said, warning(answer.doubt), h("div.row", {}, overrule));
  };
  return busyButton(label, said, () => go(false), more);
}

const watching = new WeakMap();

/** Calls `show` with the inputs' live values. A later call for the same view takes over. */
export function watchInputs(draft, signal, show) {
  const begun = watching.has(signal);
  watching.set(signal, show);
  const nothing = (error) => ({ inputs: {}, channels: {}, problems: { georig: error.message } });
  const look = async () =>
    watching.get(signal)(await post("setup/inputs", { data: draft.data }).catch(nothing));
  if (!begun) repeat(look, 400, signal);
}
