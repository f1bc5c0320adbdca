// The one way to choose a hospital. What is typed decides the choice, and when several hospitals match there is none.

import { changedByItself } from "./seen.js";

const roster = () => JSON.parse(document.getElementById("roster")?.textContent ?? "[]");
let hospitals = roster();
document.addEventListener("refreshed", () => (hospitals = roster()));

const NONE = { id: "", name: "None" };
// These say what kind of place it is. They count only when nothing else matches, so "Uni" is not a "Burn Unit".
const GENERIC = new Set(["hospital", "medical", "center", "centre", "unit", "community"]);

const wordsOf = (text) => text.normalize("NFD").replace(/[\p{M}'’]/gu, "").toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
const partsOf = (picker) => ({
  text: picker.querySelector("[role=combobox]"),
  value: picker.querySelector("[type=hidden]"),
  list: picker.querySelector("[role=listbox]"),
  shown: picker.querySelector("output"),
});

function matching(text) {
  const typed = wordsOf(text);
  const isIn = (words) => (part) => words.some((word) => word.includes(part));
  const wordsFor = ({ id, name }) => wordsOf(`${name} ${id}`);
  const some = hospitals.filter((one) => typed.every(isIn(wordsFor(one))));
  const choices = [
    hospitals.filter(({ id }) => id.toLowerCase() === text.trim().toLowerCase()),
    some.filter(({ name }) => name.toLowerCase() === text.trim().toLowerCase()),
    some.filter((one) => typed.some(isIn(wordsFor(one).filter((word) => !GENERIC.has(word))))),
  ];
  return choices.find((found) => found.length) ?? some;
}

// `chosen` is missing while the text is blank, or names no single hospital.
function read(picker) {
  const text = partsOf(picker).text.value.trim();
  const none = "optional" in picker.dataset ? [NONE] : [];
  if (!text) return { text, found: [...none, ...hospitals] };
  const found = none.length && text.toLowerCase() === "none" ? none : wordsOf(text).length ? matching(text) : [];
  return { text, found, chosen: found.length === 1 ? found[0] : undefined };
}

// The text that chooses this hospital: its name, unless another has the same.
export function textFor(id) {
  const name = hospitals.find((one) => one.id === id)?.name;
  return name && matching(name).every((one) => one.id === id) ? name : id;
}

export function showChoice(picker) {
  const { value, shown } = partsOf(picker);
  const { text, found, chosen } = read(picker);
  value.value = chosen?.id ?? "";
  shown.className = chosen ? "chosen" : "no";
  shown.textContent = chosen?.name ?? (!text ? "" : found.length ? `${found.length} hospitals match. Choose one.` : "No hospital matches.");
  if (chosen?.outside) shown.append(" ", Object.assign(document.createElement("small"), { textContent: "not in this net" }));
}

// Why the form can't be sent, if it can't.
export function doubt(picker) {
  const { text, found, chosen } = read(picker);
  if (chosen || (!text && ("optional" in picker.dataset || "many" in picker.dataset))) return "";
  if (!text) return "Choose a hospital: type any part of its name or id.";
  if (!found.length) return `No hospital matches “${text}”. Type any part of its name or id.`;
  return `“${text}” matches ${found.length} hospitals: ${found.map(({ name }) => name).join(", ")}. Choose one.`;
}

export function offer(picker, open) {
  const { text, list } = partsOf(picker);
  const { found, chosen } = read(picker);
  const offered = !open ? [] : chosen ? [...("optional" in picker.dataset ? [NONE] : []), ...hospitals] : found;
  list.replaceChildren(...offered.map(({ id, name, outside }, n) => {
    const option = Object.assign(document.createElement("li"), { id: `${list.id}-${n}`, role: "option", textContent: `${name} ` });
    option.append(Object.assign(document.createElement("small"), { textContent: outside ? `${id}, not in this net` : id }));
    option.dataset.id = id;
    return option;
  }));
  list.hidden = !offered.length;
  text.ariaExpanded = !list.hidden;
  text.removeAttribute("aria-activedescendant");
  if (!list.hidden) list.scrollIntoView({ block: "nearest" });
}

export function choose(picker, id) {
  const { text } = partsOf(picker);
  const tick = [...picker.querySelectorAll("[type=checkbox]")].find(({ value }) => value === id);
  text.value = tick ? "" : textFor(id);
  if (tick) tick.checked = true;
  for (const changed of [tick, text]) changed?.dispatchEvent(new Event("input", { bubbles: true }));
  if (tick) changedByItself(text.form); // a second Enter must not call only those picked so far
  if (text === document.activeElement) text.select();
}

function move(picker, step) {
  const { text, list } = partsOf(picker);
  if (list.hidden) offer(picker, true);
  const options = [...list.children];
  const at = options.findIndex((one) => one.ariaSelected === "true");
  const next = options.at(at < 0 ? Math.min(step, 0) : (at + step) % options.length);
  if (!next) return;
  for (const option of options) option.ariaSelected = option === next;
  text.setAttribute("aria-activedescendant", next.id);
  next.scrollIntoView({ block: "nearest" });
}

function on(type, listener) {
  document.addEventListener(type, (event) => {
    const picker = event.target.closest?.(".picker");
    if (picker && event.target.closest("[role=combobox], [role=listbox]")) listener(picker, event);
  });
}

on("input", (picker) => {
  const { text, chosen } = read(picker);
  showChoice(picker);
  offer(picker, text && !chosen);
});
on("focusout", (picker) => offer(picker, false));
on("mousedown", (_, event) => event.target.closest("[role=listbox]") && event.preventDefault()); // the text keeps the focus
on("click", (picker, { target }) => {
  const option = target.closest("[role=option]");
  if (option) choose(picker, option.dataset.id);
  else offer(picker, true);
});
on("keydown", (picker, event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const marked = picker.querySelector("[aria-selected=true]")?.dataset.id;
  const id = marked ?? ("many" in picker.dataset ? read(picker).chosen?.id : undefined);
  if (step) move(picker, step);
  else if (["Enter", "Tab"].includes(event.key) && id !== undefined) choose(picker, id);
  else return;
  if (event.key !== "Tab") event.preventDefault();
});
