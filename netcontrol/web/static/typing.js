// Keeps a slip of the hand from changing a count or a hospital.

const TYPED_OVER = "[type=number], [role=combobox]";
const isCount = (target) => target.matches("[type=number]");
const slips = new WeakMap(); // for each form, the last key that a count could not take

// Typing replaces what is there, however the field was reached.
for (const type of ["focusin", "click"]) {
  document.addEventListener(type, ({ target }) => target.matches(TYPED_OVER) && target.select());
}
// A click on text that is already selected would only place the caret, and 3 would become 30.
document.addEventListener("mousedown", ({ target }) => target.matches(TYPED_OVER) && target.blur());

// The wheel scrolls the page. It would otherwise step the count that has the focus.
document.addEventListener("wheel", ({ target }) => isCount(target) && target.blur(), { passive: true });

// The browser drops a letter silently, so "1o" would be saved as 1, and a "y" that was meant for a flag would be lost.
document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  if (!isCount(target) || event.ctrlKey || event.metaKey || event.altKey || target.form.use?.busy) return;
  if (key === "Backspace" && slips.get(target.form)?.field === target) slips.delete(target.form);
  if (!/^\D$/.test(key)) return;
  event.preventDefault();
  slips.set(target.form, { field: target, key });
});
document.addEventListener("reset", ({ target }) => slips.delete(target));

// The count that dropped a key, and what to say of it. Each slip is told once.
export function takeSlip(form) {
  const { field, key } = slips.get(form) ?? {};
  slips.delete(form);
  const name = field?.labels[0].textContent.trim();
  return field && { field, error: `${name} takes only digits, and left out “${key}”. Check every field, then save again.` };
}
