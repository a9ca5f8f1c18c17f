// Builds elements. Text always goes in as text, never as markup.
import { t } from "./settings.js";

/** h("button.primary", { onclick }, "Start"). Keys with a dash, and `role`, are attributes. */
export function h(selector, properties = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  for (const [key, value] of Object.entries(properties)) {
    if (key.includes("-") || key === "role") element.setAttribute(key, value);
    else if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else element[key] = value;
  }
  fill(element, ...children);
  return element;
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
}

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Redraws only when the data change, so that focus, scrolling and a press in progress survive. */
export function whenChanged(draw) {
  let last;
  return (...data) => {
    const now = JSON.stringify(data);
    if (now !== last) draw(...data);
    last = now;
  };
}

export const card = (title, ...children) => h("section.card", {}, h("h2", {}, title), children);
export const button = (label, onclick, more = {}) =>
  h("button", { type: "button", onclick, ...more }, label);
export const scroll = (label, ...children) =>
  h("div.scroll", { tabIndex: 0, role: "group", "aria-label": label }, children);
export const warning = (words) => h("p.warning", {}, `⚠ ${words}`);
export const hint = (words) => h("p.soft", {}, words);

export function tableHead(headings) {
  const cells = headings.map((words) => h("th", { scope: "col" }, words));
  return h("thead", {}, h("tr", {}, cells));
}

export function select(choices, value, properties = {}) {
  const options = Object.entries(choices).map(([key, label]) =>
    h("option", { value: key, selected: key === value }, label),
  );
  return h("select", properties, options);
}

/** @param {{key: string, label: string, value?: string, example?: string, choices?: object | null, help?: string}} entry */
export function field({ key, label, value = "", example = "", choices = null, help = "" }) {
  const input = choices
    ? select(choices, value, { name: key })
    : h("input", { name: key, value, placeholder: example, maxLength: 200, autocomplete: "off" });
  return h("label", { title: help }, label, input);
}

/** A form. `submit` gets the fields by name, and any error that it throws is shown. */
export function form(selector, submit, ...children) {
  const element = h(selector, {}, children);
  element.onsubmit = (event) => {
    event.preventDefault();
    attempt(() => submit(entries(element), element));
  };
  return element;
}

/** @type {(element: HTMLFormElement) => any} */
export const entries = (element) => Object.fromEntries(new FormData(element));

let hiding;
export function showMessage(words) {
  const message = /** @type {HTMLElement} */ (document.getElementById("message"));
  message.textContent = words;
  clearTimeout(hiding);
  hiding = setTimeout(() => (message.textContent = ""), 10000);
}

export async function attempt(work) {
  try {
    return await work();
  } catch (error) {
    showMessage(error instanceof TypeError ? t("georig cannot be reached.") : error.message);
  }
}

/** Calls `work` again and again, one call at a time, until `signal` ends it. */
export async function repeat(work, milliseconds, signal) {
  while (!signal.aborted) {
    await work().catch(() => {}); // the banner says when the connection is lost
    await new Promise((wake) => setTimeout(wake, milliseconds));
  }
}
