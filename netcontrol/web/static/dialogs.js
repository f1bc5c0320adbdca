// What a dialog holds. Each opening is a new use, with nothing left from the last. A field that the person has not
// typed in shows what stands on the board, and follows it while the dialog is open.

import { offer, showChoice, textFor } from "./picker.js";
import { changedByItself } from "./seen.js";

const OLDER = "The board has a newer report than this one, and its counts will stay.";
const AS_SAID = "Patients have come since its last report. Type the empty counts as they were said to you.";

const valueOf = (field) => (field.type === "checkbox" ? field.checked : field.value);
const setValue = (field, value) => (field[field.type === "checkbox" ? "checked" : "value"] = value);
const fieldsOf = (form) => [...form.querySelectorAll("input:not([type=hidden]), select, textarea")];

const flat = (values, prefix = "") =>
  Object.entries(values ?? {}).flatMap(([name, value]) => (value && typeof value === "object" ? flat(value, `${name}.`) : [[prefix + name, value]]));

// Buttons that open one dialog for one transport or hospital have the same subject.
function subjectOf({ dialog, fill }) {
  const { transport, hospital } = JSON.parse(fill);
  return [dialog, transport, hospital].join();
}

export function open(button) {
  const opener = { ...button.dataset };
  const form = document.getElementById(opener.dialog).querySelector("form");
  if (form.use?.typed.size && !form.use.isSettled) form.abandoned = form.use;
  show({ form, opener, subject: subjectOf(opener), typed: new Map() });
}

// Also brings back a use that was left, or whose save failed.
export function show(use) {
  const { form } = use;
  const dialog = form.closest("dialog");
  document.querySelector("dialog[open]")?.close();
  if (form.abandoned === use) form.abandoned = null;
  form.use = use;
  use.isSettled = false;
  form.reset();
  form.querySelector(".error").textContent = "";
  for (const marked of form.querySelectorAll("[aria-invalid]")) marked.removeAttribute("aria-invalid");
  for (const picker of form.querySelectorAll(".picker")) offer(picker, false);
  form.querySelector("[data-restore]").hidden = form.abandoned?.subject !== use.subject;
  for (const [field, value] of use.typed) setValue(field, value);
  follow(form);
  dialog.showModal();
  dialog.scrollTop = 0;
  const fields = fieldsOf(form).filter((field) => field.offsetParent);
  const start = (form.elements.hospital?.value && fields.find(({ type }) => type === "number")) || fields[0];
  start?.focus();
  changedByItself(form);
  form.dispatchEvent(new Event("filled", { bubbles: true }));
}

function fillUntyped(form, fields, values) {
  let changed = false;
  for (const field of fields.filter((one) => !form.use.typed.has(one))) {
    const given = values.get(field.dataset.picks ?? field.name);
    const blank = field.matches("select") ? field.options[0].value : field.defaultValue;
    const value = field.type === "checkbox" ? given === true : field.dataset.picks ? textFor(given ?? "") : String(given ?? blank);
    if (valueOf(field) === value) continue;
    setValue(field, value);
    if (field === document.activeElement) field.select?.();
    changed = true;
  }
  return changed;
}

function setText(element, text = "") {
  if (!element || element.textContent === text) return false;
  element.textContent = text;
  return true;
}

function follow(form) {
  const { use } = form;
  const twins = document.querySelectorAll(`[data-dialog="${use.opener.dialog}"]`);
  use.opener = { ...([...twins].find(({ dataset }) => subjectOf(dataset) === use.subject)?.dataset ?? use.opener) };
  const given = flat(JSON.parse(use.opener.fill));
  const whom = fieldsOf(form).filter((field) => field.dataset.picks || field.name === "hospital");
  const changes = [fillUntyped(form, whom, new Map(given))];
  form.querySelectorAll(".picker").forEach(showChoice);

  const hospital = form.elements.hospital?.value;
  const stands = JSON.parse(document.getElementById("stands")?.textContent ?? "{}")[hospital]?.[use.opener.dialog] ?? {};
  use.isPrefilled = "note" in stands;
  const closed = form.elements.closed;
  if (closed) {
    // An empty box reopens only the closure that was shown when it was emptied.
    const closure = stands.closure ? `${hospital} ${stands.closure}` : "";
    if (closure !== use.closure && use.typed.get(closed) === false) use.typed.delete(closed);
    use.closure = closure;
  }
  const zeros = use.typed.get(closed) ? [["red", 0], ["yellow", 0], ["green", 0]] : []; // Closed needs no counts
  // The board takes those who came after a report off it, so a report from a while ago can't start from lowered counts.
  const ageS = Number(form.elements.age_s?.value ?? 0);
  const blanks = ageS ? (stands.lowered ?? []).map((name) => [name, ""]) : [];
  const values = new Map([...given, ...flat(stands.fields), ...blanks]);
  for (const [name, zero] of zeros) if ((values.get(name) ?? "") === "") values.set(name, zero);
  changes.push(fillUntyped(form, fieldsOf(form).filter((field) => !whom.includes(field)), values));
  changes.push(setText(form.querySelector("[data-about]"), whom.length && !form.elements.transport ? "" : use.opener.about));
  const isOlder = ageS > (stands.age_s ?? Infinity);
  setText(form.querySelector("[data-stands]"), isOlder ? OLDER : blanks.length ? AS_SAID : stands.note);
  setText(form.querySelector("[data-closed]"), !use.closure ? "" : closed.checked ? "It is CLOSED, and stays so. To reopen it, untick Closed." : "Saving this REOPENS it.");
  return changes.includes(true);
}

// What the form would send.
export function entered(form) {
  const fields = new URLSearchParams(new FormData(form));
  for (const input of form.querySelectorAll(".for-evacuation input")) if (!input.offsetParent) fields.delete(input.name);
  const { closed, closed_reason: reason } = form.elements;
  if (closed) {
    const { typed, closure } = form.use;
    const closes = closed.checked && (typed.has(closed) || typed.has(reason));
    if (!closes) for (const { name } of [closed, reason]) fields.delete(name);
    if (closure && typed.get(closed) === false) fields.set("closed", "false");
  }
  return fields;
}

// Typing a reason ticks Closed, and erasing it takes that tick back.
function tickByReason(use, closed, reason) {
  if (reason) {
    use.isTickedByReason ||= !closed.checked;
    use.typed.set(closed, (closed.checked = true));
  } else if (use.isTickedByReason) {
    use.isTickedByReason = false;
    use.typed.delete(closed);
  }
}

document.addEventListener("input", ({ target }) => {
  const { form } = target;
  if (!form?.use) return;
  form.use.typed.set(target, valueOf(target));
  if (target.name === "closed_reason") tickByReason(form.use, form.elements.closed, target.value.trim());
  if (target.name === "closed") form.use.isTickedByReason = false;
  follow(form);
  if (target.dataset.picks && form.use.isPrefilled) changedByItself(form);
});

document.addEventListener("refreshed", () => {
  const form = document.querySelector("dialog[open] form");
  if (!form?.use || form.use.busy) return;
  if (follow(form)) changedByItself(form);
  form.dispatchEvent(new Event("filled", { bubbles: true }));
});
