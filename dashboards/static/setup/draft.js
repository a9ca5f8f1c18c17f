// The rig file as it is being edited. It survives a reload, and the server checks each change.
import { get, post } from "../api.js";
import { attempt } from "../dom.js";
import { Form } from "../forms/form.js";
import { settings } from "../settings.js";

// A first draft is all that there is of a rig, so it outlasts its tab. Changes to a saved rig do
// not: given up long ago, they could be saved unnoticed with the next.
const storeOf = (file) => (file.data ? sessionStorage : localStorage);
const keyOf = (file) => `draft ${file.path}`;
const keep = (file, tables) => storeOf(file).setItem(keyOf(file), JSON.stringify(tables));

export class Draft extends EventTarget {
  /** @type {any} The last review: its problems, warnings, changes and figure. */
  review = null;
  /** Channels and outputs that were taken off, so that a slip does not lose a calibration. */
  shelf = {};
  #asked = 0;

  /** For a real rig, no example value is filled in that could be mistaken for a measured one. */
  static async begin(file, kind) {
    const { example } = await get(`setup/kinds/${kind}`);
    const display = { units: settings.units, language: settings.language };
    const data = { kind, name: file.kinds[kind], rate: example.rate, display };
    const procedure = example.programme?.procedure;
    keep(file, {
      version: file.version,
      data: { ...data, ...(procedure && { programme: { procedure } }) },
    });
  }

  static async open(file) {
    const kept = JSON.parse(storeOf(file).getItem(keyOf(file)) ?? "null") ?? file;
    if (!kept.data) return null;
    const kind = get(`setup/kinds/${encodeURIComponent(kept.data.kind)}`);
    return new Draft(file, kept, await kind, await get("setup/hardware"));
  }

  constructor(file, { data, procedure, version }, kind, hardware) {
    super();
    this.file = file;
    this.kind = kind;
    this.groups = kind.groups; // and those that the draft adds, such as spare rings
    this.hardware = hardware;
    this.data = data;
    this.version = version;
    this.procedure = procedure ?? this.chosenProcedure();
    this.form = new Form(data, () => this.changed());
    this.check();
  }

  get whole() {
    return { data: this.data, procedure: this.procedure, version: this.version };
  }

  get problems() {
    return this.review?.problems ?? [];
  }

  get outdated() {
    return (this.review ?? this.file).version !== this.version;
  }

  get wired() {
    return { ...this.data.channels, ...this.data.outputs };
  }

  forget() {
    for (const store of [sessionStorage, localStorage]) store.removeItem(keyOf(this.file));
  }

  drop() {
    this.forget();
    location.reload();
  }

  chosenProcedure() {
    return structuredClone(this.kind.procedures[this.data.programme?.procedure]);
  }

  /** The description of a key at the top of the file. */
  entry(key) {
    return this.kind.form.fields.find((entry) => entry.key === key);
  }

  tables(key) {
    return Object.entries(this.data[key] ?? {});
  }

  label(name) {
    const own = this.wired[name]?.label;
    return own || (this.kind.labels[name] ?? name);
  }

  profile(device) {
    return this.hardware.profiles[this.data.devices?.[device]?.profile];
  }

  /** The terminal that a channel or an output is on, as its profile has it. */
  point({ device, point }, side) {
    const wanted = String(point).toLowerCase();
    return this.profile(device)?.[side].find(({ name }) => name.toLowerCase() === wanted);
  }

  takeOff(key, name) {
    this.shelf[name] = this.data[key][name];
    this.form.set([key, name], undefined);
  }

  stepOf({ key }) {
    const [first, name, inner] = key.split(".");
    if (first === "devices") return inner === "watchdog" ? "channels" : "devices";
    if (first === "procedure" || first === this.kind.procedure_table) return "procedure";
    if (first !== "channels" && first !== "outputs") return "test";
    const wiring = ["device", "point", "mode", "field", "safe", "invert"];
    return !this.data[first]?.[name] || wiring.includes(inner) ? "channels" : "calibrate";
  }

  changed() {
    keep(this.file, this.whole);
    this.check();
  }

  /** Changes that come together are reviewed once. */
  async check() {
    const mine = ++this.#asked;
    await new Promise((wake) => setTimeout(wake, 150));
    if (mine !== this.#asked) return;
    const review = await attempt(() => post("setup/review", this.whole));
    if (mine !== this.#asked || !review) return;
    this.review = review;
    if (review.groups) this.groups = { ...this.kind.groups, ...review.groups };
    this.dispatchEvent(new Event("reviewed"));
  }
}
