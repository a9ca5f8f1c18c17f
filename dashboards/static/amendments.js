// A run's corrections: the list of them, and the form that adds or withdraws one.
import { get, post, runPath } from "./api.js";
import { attempt, button, entries, field, fill, form, h, scroll, showMessage } from "./dom.js";
import { table } from "./findings.js";
import { remember, settings, t } from "./settings.js";

let lastAmended = ""; // the run whose list stays open when the page is drawn again

const choices = (offered) => Object.fromEntries(offered.map(({ key, label }) => [key, label]));
const valueFor = (offered, key) => offered.find((each) => each.key === key)?.value ?? "";
const control = (label) => label.querySelector("input, select, textarea");

function required(label) {
  control(label).required = true;
  return label;
}

/** A select, and a text box that starts with the chosen item's present value. */
function chooseAndEdit(offered, key, label, editLabel) {
  const chosen = field({ key, label, choices: choices(offered) });
  const text = h("textarea", { name: "to", rows: 4, maxLength: 10000 });
  chosen.onchange = () => (text.value = valueFor(offered, control(chosen).value));
  chosen.onchange(null);
  return [h("div.row", {}, chosen), h("label", {}, editLabel, text)];
}

/** The reading is picked from those that were recorded, so that no time has to be guessed. */
function readingPicker(run, { channels }, ...more) {
  const channel = field({ key: "channel", label: t("Channel"), choices: choices(channels) });
  const near = field({ key: "", label: t("Near the time"), example: "1:30:00" });
  const reading = required(field({ key: "at", label: t("Instrument's reading"), choices: {} }));
  const list = async () => {
    const asked = () => ({ channel: control(channel).value, at: control(near).value });
    const query = asked();
    fill(control(reading));
    const found = await get(`${runPath(run)}/readings`, query);
    if (JSON.stringify(query) !== JSON.stringify(asked())) return;
    fill(
      control(reading),
      h("option", { value: "" }, "–"),
      found.map((each) =>
        h("option", { value: `${each.time_s} s` }, `${each.time} · ${each.reading}`),
      ),
    );
  };
  channel.onchange = near.onchange = () => attempt(list);
  attempt(list);
  return [
    h("div.row", {}, channel, near, reading, more),
    h("small", {}, t("These are the instrument's own figures, before the zero is taken off.")),
  ];
}

function sensorPicker({ channels }, explanation) {
  const channel = field({ key: "channel", label: t("Channel"), choices: choices(channels) });
  return [
    h("div.row", {}, channel),
    h("small", {}, explanation, " ", t("It holds for the whole run.")),
  ];
}

/** Several keys can go in one amendment, since some make sense only together. */
function settingRows(offered) {
  const keys = h(
    "datalist",
    { id: "amendable-keys" },
    offered.map(({ key, label }) => h("option", { value: key }, label)),
  );
  const rows = h("div.stack");
  const addRow = () => {
    const key = field({ key: "key", label: t("Key in the rig file"), example: offered[0]?.key });
    const value = field({ key: "value", label: t("Value, with its unit") });
    control(key).setAttribute("list", keys.id);
    key.onchange = () => (control(value).value = valueFor(offered, control(key).value));
    rows.append(h("div.row", {}, key, value));
  };
  addRow();
  return [keys, rows, h("div.row", {}, button(t("Another key"), addRow))];
}

/** Each kind of amendment: its name, its fields, and any conversion of them to a request. */
function amendmentKinds(run, offered) {
  const standing = offered.table.rows.filter((_, at) => !offered.withdrawn.includes(at + 1));
  return {
    correct: {
      label: t("Correct a reading"),
      fields: () =>
        readingPicker(
          run,
          offered,
          required(field({ key: "to", label: t("Value, with its unit") })),
        ),
    },
    strike: { label: t("Strike out a reading"), fields: () => readingPicker(run, offered) },
    leave_out: {
      label: t("Leave out a gauge"),
      fields: () =>
        h(
          "div.row",
          {},
          field({ key: "channel", label: t("Channel"), choices: choices(offered.channels) }),
          field({ key: "from", label: t("From, if not the start"), example: "1:30:00" }),
          field({ key: "until", label: t("Until, if not the end"), example: "2:00:00" }),
        ),
    },
    reverse: {
      label: t("Turn a sensor's sign"),
      fields: () => sensorPicker(offered, t("For a sensor that was wired or mounted backwards.")),
    },
    accept: {
      label: t("Accept a sensor as sound"),
      fields: () =>
        sensorPicker(offered, t("Its readings are then used, whatever the cross-checks say.")),
    },
    calibration: {
      label: t("Replace a calibration"),
      fields: () =>
        chooseAndEdit(
          offered.channels,
          "channel",
          t("Channel"),
          t("Calibration, as in a rig file"),
        ),
    },
    detail: {
      label: t("Job details and comments"),
      fields: () => chooseAndEdit(offered.details, "key", t("Detail"), t("Text")),
      request: ({ key, to }) => ({ action: "set", settings: { [key]: to } }),
    },
    set: {
      label: t("Specimen, ground or other settings"),
      fields: () => settingRows(offered.settings),
      request: (_, data) => {
        const pairs = data.getAll("key").map((key, at) => [key, data.getAll("value")[at]]);
        return { settings: Object.fromEntries(pairs.filter(([key]) => key)) };
      },
    },
    photograph: {
      label: t("Add a photograph"),
      fields: () =>
        h(
          "div.row",
          {},
          h(
            "label",
            {},
            t("Photograph"),
            h("input", { type: "file", name: "file", required: true }),
          ),
          field({ key: "caption", label: t("Caption") }),
        ),
      request: ({ caption }) => ({ caption }),
    },
    ...(standing.length > 0 && {
      withdraw: {
        label: t("Withdraw a correction"),
        fields: () => {
          const listed = standing.map((row) => [row[0], `${row[0]}. ${row[3]}`]);
          const numbers = { "": "–", ...Object.fromEntries(listed) };
          return required(field({ key: "number", label: t("Correction"), choices: numbers }));
        },
      },
    }),
  };
}

function amendmentForm(run, offered) {
  const known = amendmentKinds(run, offered);
  const labels = Object.entries(known).map(([kind, { label }]) => [kind, label]);
  const kind = field({
    key: "kind",
    label: t("What to amend"),
    choices: { "": "–", ...Object.fromEntries(labels) },
  });
  const [fields, add] = [h("div.stack"), h("button.primary", {}, t("Add to the run"))];
  const signing = h(
    "div.row",
    { hidden: true },
    required(field({ key: "by", label: t("Your name"), value: settings.name })),
    required(field({ key: "why", label: t("Reason") })),
    add,
  );
  kind.onchange = () => {
    const chosen = known[control(kind).value];
    fill(fields, chosen?.fields());
    signing.hidden = !chosen;
  };
  const submit = async (_, element) => {
    const { kind: action, by, why, ...values } = entries(element);
    const request = known[action].request?.(values, new FormData(element)) ?? values;
    add.disabled = true;
    try {
      const { file } = values;
      const route = file
        ? `photographs/${(await post("uploads", file, { name: file.name })).upload}`
        : "amendments";
      const added = await post(`${runPath(run)}/${route}`, { action, by, why, ...request });
      remember("name", by);
      lastAmended = run;
      dispatchEvent(new Event("hashchange")); // every figure on the page may have moved
      showMessage(`${added.number}. ${added.what}`);
    } finally {
      add.disabled = false;
    }
  };
  return form("form.stack", submit, h("div.row", {}, kind), fields, signing);
}

/** `offer` is given a function that opens the form for an action on a channel, if one may amend. */
export function amendmentsView(run, offer) {
  const element = h("details.card", { hidden: true, open: lastAmended === run });
  attempt(async () => {
    const offered = await get(`${runPath(run)}/amendments`);
    const { title, rows, remark } = offered.table;
    const amending = offered.may_amend && amendmentForm(run, offered);
    element.hidden = !rows.length && !offered.may_amend;
    fill(
      element,
      h("summary", {}, `${title} (${rows.length})`),
      h(
        "div.stack",
        {},
        rows.length > 0 && scroll(title, table(offered.table)),
        h("small", {}, remark),
        amending,
      ),
    );
    if (!amending) return;
    offer((action, channel) => {
      const { elements } = amending;
      element.open = true;
      elements.kind.value = action;
      elements.kind.dispatchEvent(new Event("change", { bubbles: true }));
      elements.channel.value = channel;
      (elements.by.value ? elements.why : elements.by).focus();
    });
  });
  return element;
}
