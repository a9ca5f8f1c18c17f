// The templates that georig remembers: it offers one that matches the file, and saves new ones.
import { get, send } from "../api.js";
import { attempt, button, field, fill, form, h, select, showMessage } from "../dom.js";
import { t } from "../settings.js";

const templatePath = (name) => `templates/${encodeURIComponent(name)}`;

export class Templates {
  /** How the file is read at present, if it can be. */
  current = null;
  #saved = [];
  #chosen = "";
  #upload = "";
  #changed;

  constructor(changed) {
    this.#changed = changed;
    this.chooser = h("div.row");
    this.saver = form(
      "form.row.template-saver",
      ({ name }) => this.#save(name.trim()),
      field({ key: "name", label: t("Name of a template for files like this") }),
      h("button", {}, t("Save template")),
    );
  }

  /** The one that is in use. */
  get template() {
    return this.#saved.find(({ name }) => name === this.#chosen)?.template ?? null;
  }

  async load(upload, chosen = "") {
    [this.#upload, this.#chosen] = [upload, chosen];
    const saved = upload ? await get(`uploads/${upload}/templates`) : [];
    if (upload !== this.#upload) return; // another file has been chosen since
    this.#saved = saved;
    this.#draw();
  }

  #draw() {
    const names = this.#saved.map(({ name }) => [name, name]);
    const choices = Object.fromEntries([["", t("None: read it by its headings")], ...names]);
    const list = select(choices, this.#chosen, { onchange: () => this.#use(list.value) });
    const offers = this.#saved.filter(({ matches }) => matches && !this.#chosen).slice(0, 3);
    fill(
      this.chooser,
      names.length > 0 && h("label", {}, t("Template"), list),
      offers.length > 0 && h("p.offer", {}, t("This file has the headings of a saved template.")),
      offers.map(({ name }) => button(t("Use {name}", { name }), () => this.#use(name))),
      this.#chosen && button(t("Delete this template"), () => attempt(() => this.#delete())),
    );
  }

  #use(name) {
    this.#chosen = name;
    this.#draw();
    this.#changed();
  }

  async #save(name) {
    if (!this.current) return showMessage(t("Settle how the file is read first."));
    if (!name) return showMessage(t("Give the template a name."));
    const isTaken = this.#saved.some((each) => each.name.toLowerCase() === name.toLowerCase());
    if (isTaken && !confirm(t("Replace the template {name}?", { name }))) return;
    await send("PUT", templatePath(name), this.current);
    await this.load(this.#upload, name);
    showMessage(t("The template {name} is saved.", { name }));
  }

  async #delete() {
    if (!confirm(t("Delete the template {name}?", { name: this.#chosen }))) return;
    await send("DELETE", templatePath(this.#chosen));
    await this.load(this.#upload);
    this.#changed();
  }
}
