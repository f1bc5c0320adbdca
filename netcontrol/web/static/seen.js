// A press counts only for what was seen. This file watches every page, and stops a press that came too soon after
// the thing under it changed, before any other script hears of it.
//
//   what is pressed                       is stopped for 0.7 s after
//   a button that acts at once            it appeared, changed its meaning, was pressed, or moved or was uncovered there
//   Save, or Enter in a form              the form opened or filled itself in, unless something was typed since
//   a tick, a match, a suggestion, Save   it came under a pointer that has stayed still
//
// Links, and buttons that only open or leave a dialog, are never stopped.

const SEEN_MS = 700;
const STILL_PX = 16;
const ACTS = "button[data-post]:not([data-confirm])";
const CONTROLS = `${ACTS}, form button:not([data-close]), label.tick, [role=option]`;

let known = new Map(); // each control that is shown: its meaning, its box and its recent changes
let cover, uncovered, pointer; // the open dialog, the last one that closed, and where the pointer is
let pressedAt = 0;
let jumpedAt = -Infinity;
const unread = new WeakMap(); // when each form last changed by itself

const within = (box, x, y) => x >= box.left - 1 && x <= box.right + 1 && y >= box.top - 1 && y <= box.bottom + 1;
const meaningOf = (control) => [control.dataset.post, control.dataset.body, control.closest("[data-means]")?.dataset.means].join();

// `byHand`: the person scrolled or resized the page, and so knows that it moved.
function look(byHand = false) {
  const at = performance.now();
  const dialog = document.querySelector("dialog[open]");
  if (cover && cover.dialog !== dialog) uncovered = { at, box: cover.box, focus: document.activeElement };
  cover = dialog && { dialog, box: dialog.getBoundingClientRect() };
  const before = known;
  known = new Map();
  for (const control of document.querySelectorAll(CONTROLS)) {
    const box = control.getBoundingClientRect();
    if (!box.width) continue;
    const [old, meaning] = [before.get(control), meaningOf(control)];
    const changes = old?.changes.filter((change) => at - change.at < 10 * SEEN_MS) ?? [];
    const jumpedTo = at - jumpedAt < SEEN_MS && old && (old.box.bottom < 0 || old.box.top > innerHeight);
    if (old?.meaning !== meaning || jumpedTo) changes.push({ at, pointer, fresh: true });
    else if (!byHand && (box.x !== old.box.x || box.y !== old.box.y)) changes.push({ at, pointer, dx: box.x - old.box.x, dy: box.y - old.box.y });
    if (old?.meaning !== meaning && control.type === "submit" && control.form) changedByItself(control.form);
    known.set(control, { meaning, box, changes });
  }
}

const isRecent = (at) => pressedAt - at < SEEN_MS;

// The recent changes before which the control was not at this point. With no point, it has the keyboard's focus.
function surprises(control, point) {
  const box = control.getBoundingClientRect();
  let { x, y } = point ?? {};
  return (known.get(control)?.changes ?? []).filter(({ at }) => isRecent(at)).reverse().filter(({ fresh, dx, dy }) => {
    if (fresh || !point) return fresh;
    [x, y] = [x + dx, y + dy];
    return !within(box, x, y);
  });
}

function isUnseen(control, point) {
  const found = surprises(control, point);
  if (!control.matches(ACTS)) {
    return point && found.some(({ pointer }) => pointer && Math.hypot(pointer.x - point.x, pointer.y - point.y) < STILL_PX);
  }
  const wasCovered = uncovered && isRecent(uncovered.at) && (point ? within(uncovered.box, point.x, point.y) : control === uncovered.focus);
  return found.length > 0 || wasCovered;
}

function stop(event) {
  event.preventDefault();
  event.stopImmediatePropagation();
  event.target.dispatchEvent(new Event("unseen", { bubbles: true }));
}

// The form now shows something that the person didn't type.
export const changedByItself = (form) => unread.set(form, performance.now());

const first = (type, listener) => addEventListener(type, listener, { capture: true });

first("pointermove", ({ x, y }) => (pointer = { x, y }));
first("pointerdown", ({ x, y, timeStamp }) => ([pointer, pressedAt] = [{ x, y }, timeStamp]));
first("input", ({ target }) => unread.delete(target.form));

let keyIsDown = false;
first("keyup", () => setTimeout(() => (keyIsDown = false))); // Space clicks as it comes up
first("keydown", (event) => {
  if (!event.repeat) return void ([pressedAt, keyIsDown] = [event.timeStamp, true]);
  const types = event.target.matches(event.key === " " ? "textarea, input:not([type=checkbox], [type=radio])" : "textarea");
  if (types || !["Enter", " "].includes(event.key) || !event.target.closest("button, form")) return;
  event.preventDefault(); // a held key is one press
  event.stopImmediatePropagation();
});

first("click", (event) => {
  if (!event.detail && !keyIsDown) pressedAt = event.timeStamp; // from a screen reader
  if (event.target.closest("a")?.hash) jumpedAt = performance.now();
  const control = event.target.closest(CONTROLS);
  if (!control) return;
  if (isUnseen(control, event.detail ? { x: event.clientX, y: event.clientY } : null)) return stop(event);
  if (control.matches(ACTS)) known.get(control)?.changes.push({ at: performance.now(), fresh: true });
});

first("submit", (event) => isRecent(unread.get(event.target) ?? -Infinity) && stop(event));
first("scroll", () => look(performance.now() - jumpedAt > SEEN_MS));
first("resize", () => look(true));

function arrive() {
  known.clear();
  look();
}

new MutationObserver((records) => {
  for (const { target } of records) {
    const live = (target.closest ? target : target.parentElement)?.closest("form [data-live]");
    if (live) changedByItself(live.closest("form"));
  }
  look();
}).observe(document.body, { subtree: true, childList: true, characterData: true, attributes: true });
addEventListener("pageshow", ({ persisted }) => persisted && arrive());
arrive();
