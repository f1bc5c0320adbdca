// Sends forms and one-press buttons to the API. What was typed is kept until the board has saved it.

import { changedByItself } from "./seen.js";
import { entered, open, show } from "./dialogs.js";
import { refresh } from "./live.js";
import { doubt, offer } from "./picker.js";
import { post } from "./post.js";
import "./suggestions.js";
import { takeSlip } from "./typing.js";
import { keepUnsaved, saving, warn } from "./unsaved.js";

const TOO_SOON = "A press was ignored, because the page had just changed. Look, then press again.";
const MADE = {
  transports: "Press Back, then correct or redirect that transport.",
  nets: "Choose the net at the top of the page, then press Change or add hospitals.",
};
const STRAY_MS = 3000; // digits this soon after Enter were meant for the same form
const RETYPED_MS = 300000; // too soon for the ambulance's next trip
const unanswered = new Map(); // by ambulance: the try that may have been saved
const leftUnsure = new Map(); // each open form that got no answer, and how to put it in a bar
const toast = document.getElementById("toast");
const question = document.getElementById("question");
const newKey = () => crypto.getRandomValues(new Uint32Array(3)).join("-");
let toastTimer, heldShortcut;
let lastSave; // of a dialog
let leftAt = -Infinity;

function say(text, bad) {
  toast.textContent = text;
  toast.className = bad ? "bad" : "";
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (toast.textContent = ""), bad ? 20000 : 4000);
}

// The browser's own confirm() would stop the page's updates and chimes, and take a second press at once.
function ask(button) {
  const form = question.querySelector("form");
  const asked = { ...button.dataset };
  question.querySelector("h2").textContent = asked.confirm;
  question.querySelector(".primary").textContent = `Yes: ${button.textContent}`;
  question.querySelector(".error").textContent = "";
  form.confirmed = () => press(button, asked);
  question.showModal();
  changedByItself(form);
}

async function press(button, { post: url, body, then } = button.dataset) {
  if (button.busy) return;
  const what = button.ariaLabel ?? button.textContent;
  button.busy = true;
  const { ok, said } = await saving(what, post(url, body));
  button.busy = false;
  if (ok && then) location.assign(then);
  else say(ok ? `Saved. ${what}` : said.error, !ok);
}

async function submit(form) {
  const use = form.use ?? form;
  const dialog = form.closest("dialog");
  if (use.busy || dialog?.open === false) return; // a field keeps the focus for a moment after its dialog has closed
  const unsure = [...form.querySelectorAll(".picker")].find(doubt);
  if (unsure) {
    complain(form, { error: doubt(unsure) }, unsure.querySelector("[role=combobox]"));
    return offer(unsure, false); // the list would cover the words
  }
  const slip = takeSlip(form);
  if (slip) {
    complain(form, { error: slip.error }, slip.field);
    return changedByItself(form);
  }
  const fields = entered(form);
  const url = form.dataset.post.replace(/{(\w+)}/g, (_, name) => encodeURIComponent(fields.get(name)));
  const chosen = (form.elements.hospital || form.elements.destination) && form.querySelector(".chosen")?.firstChild.textContent;
  const whose = [fields.get("unit"), chosen].filter(Boolean).join(" to ");
  const what = `${form.querySelector("h1, h2").textContent.trim()}${whose ? `: ${whose}` : ""}`;
  // Sending again after a lost answer must not make a second transport or net, even if a field was changed meanwhile.
  const made = MADE[url.split("/").pop()];
  const ambulance = made && fields.get("unit")?.replace(/\s/g, "").toLowerCase();
  const retyped = unanswered.get(ambulance);
  if (retyped && Date.now() - retyped.at < RETYPED_MS) use.key ??= retyped.key;
  if (!use.key || ((!made || use.isSaved) && use.sent !== String(fields))) [use.sent, use.key] = [String(fields), newKey()];
  use.busy = use.isSettled = true;
  leftUnsure.delete(use);
  if (dialog) lastSave = { what, at: performance.now() };
  const { ok, said } = await saving(what, post(url, fields, use.key));
  if (ambulance && said.isUnsure) unanswered.set(ambulance, { key: use.key, at: Date.now() });
  else if (ok || said.field === "Idempotency-Key") unanswered.delete(ambulance);
  use.isSaved = ok;
  if (said.field === "Idempotency-Key") said.error = `Your first try WAS saved, without this change. ${made}`;
  if (ok && form.dataset.then) return location.assign(form.dataset.then.replace("{id}", said.id));
  use.busy = false;
  const isShown = !dialog || (dialog.open && form.use === use);
  const keep = () => keepUnsaved(what, said, () => (show(use), complain(form, said), watch()));
  const watch = () => said.isUnsure && leftUnsure.set(use, keep);
  if (!ok && !isShown) return keep();
  use.isSettled = ok;
  watch();
  if (!ok) return complain(form, said);
  say(`Saved. ${what}`);
  if (isShown) dialog?.close();
  if (isShown && fields.has("scene")) form.elements.scene.defaultValue = fields.get("scene"); // the next is from there too
  refresh();
}

function complain(form, { error, field }, at) {
  for (const marked of form.querySelectorAll("[aria-invalid]")) marked.removeAttribute("aria-invalid");
  const name = field && CSS.escape(field);
  const input = at ?? (name && form.querySelector(`:is([data-picks="${name}"], [name="${name}"], [name^="${name}."]):not([hidden], [type=hidden])`));
  const caption = input?.name === field ? input?.labels?.[0] : input?.closest("fieldset")?.querySelector("legend");
  const label = caption?.firstChild.textContent.trim() || caption?.textContent.trim();
  form.querySelector(".error").textContent = label ? error.replace(`${field}:`, `${label}:`) : error;
  input?.setAttribute("aria-invalid", "true");
  input?.focus();
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  if (!button) return;
  if ("confirm" in button.dataset) ask(button);
  else if ("post" in button.dataset) press(button);
  else if ("dialog" in button.dataset) open(button);
  else if ("restore" in button.dataset) show(button.form.abandoned);
  else if ("close" in button.dataset) button.closest("dialog").close();
  else if ("print" in button.dataset) print();
});

document.addEventListener("submit", (event) => {
  event.preventDefault();
  if (!event.target.confirmed) return submit(event.target);
  question.close();
  event.target.confirmed();
});

// A form that is left after the server gave no answer may hold an ambulance that nobody has been told of.
document.addEventListener("close", () => {
  for (const [use, keep] of leftUnsure) {
    if (use.form?.use === use && use.form.closest("dialog").open) continue;
    leftUnsure.delete(use);
    if (use.form) keep();
  }
}, { capture: true });

document.addEventListener("unseen", ({ target }) => {
  const error = target.closest("form")?.querySelector(".error");
  if (error) error.textContent = TOO_SOON;
  else say(`${toast.textContent.replace(TOO_SOON, "").trim().replace(/[^.]$/, "$&.")} ${TOO_SOON}`.trim(), toast.textContent && toast.className);
});

document.addEventListener("input", ({ target }) => {
  const error = target.form?.querySelector(".error");
  if (error?.textContent === TOO_SOON) error.textContent = "";
});

document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  if (event.repeat && key === heldShortcut) return event.preventDefault();
  heldShortcut = null;
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const dialog = document.querySelector("dialog[open]");
  // Keys that follow Enter are meant for the next thing, and not for the form that is being saved.
  const isSaving = dialog?.querySelector("form").use?.busy;
  if (isSaving && key !== "Escape" && !/^F\d/.test(key)) event.preventDefault();
  else if (key === "Enter" && target.matches("select") && target.form) {
    event.preventDefault();
    target.form.requestSubmit();
  }
  const isTyping = dialog ? !isSaving : target.closest("form") && !target.closest("dialog");
  if (/^\d$/.test(key) && !isTyping && performance.now() - lastSave?.at < STRAY_MS) {
    warn(`CHECK THE NUMBERS. ${lastSave.what}. Enter sent the form, and the digits that you typed after it are not in it.`);
    lastSave = null;
  }
  if (!/^[a-z]$/i.test(key) || isTyping || event.repeat || event.timeStamp - leftAt < 3000) return;
  const shortcut = document.querySelector(`[aria-keyshortcuts="${key.toUpperCase()}"]`);
  if (!shortcut || (isSaving && shortcut.href)) return; // leaving the page would hide a failure
  event.preventDefault();
  heldShortcut = key;
  if (shortcut.href && shortcut.pathname !== location.pathname) leftAt = event.timeStamp; // what follows is for the next page
  shortcut.click();
});
