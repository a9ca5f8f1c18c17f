// Reads and changes settings as a TOML file has them. A path counts rows from 0, a key from 1.
export const keyOf = (path) =>
  path.map((part) => (typeof part === "number" ? part + 1 : part)).join(".");

export const valueAt = (data, path) => path.reduce((table, part) => table?.[part], data);

const isEmpty = (value) =>
  value === undefined || (typeof value === "object" && !Object.keys(value).length);

/** `undefined` takes the key out, and with it each table that is then empty, but never a row. */
export function setValue(data, path, value) {
  const [first, ...rest] = path;
  const inner = rest.length ? (data[first] ?? (typeof rest[0] === "number" ? [] : {})) : value;
  if (rest.length) setValue(inner, rest, value);
  if (isEmpty(inner) && typeof first !== "number") delete data[first];
  else data[first] = inner;
}

const BARE = /^[-+]?[\d.,][\d.,; ]*(e[-+]?\d+)?$/i;
const asNumber = (text) => (Number.isFinite(Number(text)) ? Number(text) : text);
// A comma with no space after it may be a decimal mark.
const parts = (text) => text.split(/\s*(?:;|,\s)\s*/).filter(Boolean);

/** A bare number, or a list of them, is in the unit that the field's label shows. */
const withUnit = (text, unit) => (unit && BARE.test(text) ? `${text} ${unit}` : text);

/** What cannot be understood goes to georig as it was typed, and georig says what is wrong. */
export function fromText(entry, typed) {
  const text = typed.trim();
  if (!text) return undefined;
  if (entry.type === "number") return asNumber(text);
  if (entry.type === "texts") return parts(text).map((part) => withUnit(part, entry.unit));
  if (entry.type === "numbers") return parts(text).map(asNumber);
  return withUnit(text, entry.unit);
}

export const toText = (value) => [value ?? []].flat().join(", ");
