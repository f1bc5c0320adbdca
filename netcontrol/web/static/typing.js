// Keeps a slip of the hand from changing a count, a flag or a hospital.

const TYPED_OVER = "[type=number], [role=combobox]";
const isCount = (target) => target.matches("[type=number]");
const slips = new WeakMap(); // for each form, the last key that a field could not take

// Typing replaces what is there, however the field was reached.
for (const type of ["focusin", "click"]) {
  document.addEventListener(type, ({ target }) => target.matches(TYPED_OVER) && target.select());
}
// A click on text that is already selected would only place the caret, and 3 would become 30.
// The second half of a double click that opened a dialog would take the focus from its first field.
let hadDialog = false;
document.addEventListener("mousedown", (event) => {
  const { target, detail } = event;
  const hasDialog = Boolean(document.querySelector("dialog[open]"));
  if (detail > 1 && hasDialog && !hadDialog) return event.preventDefault();
  hadDialog = hasDialog;
  if (target.matches(TYPED_OVER)) target.blur();
});

// The wheel scrolls the page. It would otherwise step the count that has the focus.
document.addEventListener("wheel", ({ target }) => isCount(target) && target.blur(), { passive: true });

const isFlag = (target) => target.matches("select") && target.querySelector("[value=true]");
const ANSWERS = { y: "true", n: "false", "?": "", backspace: "", delete: "" };
const SPELT = /[eso]/i; // the rest of "yes" and "no"

function slip(field, said) {
  slips.set(field.form, { field, error: `${said}. Check every field, then save again.` });
}

function answer(field, value) {
  if (field.type === "checkbox") field.checked = value === "true";
  else field.value = value;
  field.dispatchEvent(new Event("input", { bubbles: true }));
}

// Left to the browser, "1o" would be saved as 1, a "y" on a tick box would be lost, and a "y" that is corrected at once
// to "n" would stay yes.
document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  if (!target.form || target !== document.activeElement || event.ctrlKey || event.metaKey || event.altKey || target.form.use?.busy) return;
  const name = target.labels?.[0]?.firstChild.textContent?.trim() || target.labels?.[0]?.textContent.trim();
  const value = ANSWERS[key.toLowerCase()];
  if (key === "Backspace" && slips.get(target.form)?.field === target) slips.delete(target.form);
  if (isFlag(target) ? value !== undefined : target.type === "checkbox" && value) answer(target, value);
  else if (isCount(target) && /^\D$/.test(key)) slip(target, `${name} takes only digits, and left out “${key}”`);
  else if ((isFlag(target) || target.type === "checkbox") && /^\S$/.test(key) && !SPELT.test(key)) slip(target, `${name} takes y or n, and left out “${key}”`);
  else if (target.matches("button") && /^\S$/.test(key)) slip(target, `“${key}” was typed on a button, and not in a field`);
  else if (key !== " " || !target.matches("button") || slips.get(target.form)?.field !== target) return; // or it would press it
  event.preventDefault();
});
document.addEventListener("reset", ({ target }) => slips.delete(target));

// A reason ticks Closed. One of a letter or two is most likely a "n" or a "no" that was meant for the box before it.
document.addEventListener("input", ({ target }) => {
  if (target.name !== "closed_reason") return;
  if (slips.get(target.form)?.field === target) slips.delete(target.form);
  if (/^.{1,2}$/.test(target.value.trim())) slip(target, `This CLOSES the hospital, for the reason “${target.value}”`);
});

// The field that may not hold what was meant, and what to say of it. Each slip is told once.
export function takeSlip(form) {
  const found = slips.get(form);
  slips.delete(form);
  return found;
}
