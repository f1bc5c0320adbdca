// The bars for what was sent and is not known to be saved. They follow the person to the next page.

const SLOW_MS = 2000;
const bars = document.getElementById("unsaved");
const pending = new Set();

function bar(textContent, label, act) {
  const element = Object.assign(document.createElement("p"), { className: "banner bad", textContent });
  const onclick = () => (element.remove(), act?.());
  if (label) element.append(" ", Object.assign(document.createElement("button"), { type: "button", textContent: label, onclick }));
  bars.append(element);
  return element;
}

export async function saving(what, request) {
  const one = { what };
  const timer = setTimeout(() => (one.bar = bar(`NOT SAVED YET. ${what}. The server is slow to answer.`)), SLOW_MS);
  pending.add(one);
  const result = await request;
  pending.delete(one);
  clearTimeout(timer);
  one.bar?.remove();
  return result;
}

// A save failed after the person had moved on. It stays in a red bar until it is opened again.
export function keepUnsaved(what, said, reopen) {
  const text = `${said.isUnsure ? "PERHAPS " : ""}NOT SAVED. ${what}.`;
  bar(`${text} ${said.error}`, "Open it again", reopen).dataset.kept = text;
}

export const warn = (text) => bar(text, "I have checked");

addEventListener("beforeunload", (event) => (pending.size || bars.querySelector("[data-kept]")) && event.preventDefault());

addEventListener("pagehide", () => {
  const shown = [...bars.children].map(({ dataset }) => dataset.kept ?? dataset.carried).filter(Boolean);
  sessionStorage.unsaved = JSON.stringify([...shown, ...[...pending].map(({ what }) => `PERHAPS NOT SAVED. ${what}.`)]);
});

addEventListener("pageshow", () => {
  bars.querySelectorAll("[data-carried]").forEach((one) => one.remove());
  for (const text of JSON.parse(sessionStorage.unsaved ?? "[]")) {
    warn(`${text} Look for it on the board, and enter it again if it is missing.`).dataset.carried = text;
  }
});
