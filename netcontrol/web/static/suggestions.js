// The hospitals that the board suggests for a transport, and its cautions, kept current as the form is filled in.

import { post } from "./post.js";
import { choose } from "./picker.js";

async function suggest(form) {
  const list = form?.querySelector("[data-suggest]");
  if (!list) return;
  const caution = form.querySelector(".caution");
  if (list.use !== form.use) {
    [list.use, list.shown, caution.textContent] = [form.use, "", ""];
    list.replaceChildren();
  }
  const asked = (list.asked = {});
  const { ok, said } = await post(list.dataset.suggest, new URLSearchParams(new FormData(form)));
  if (asked !== list.asked) return;
  const best = ok ? said.slice(0, 3) : [];
  if (list.shown !== JSON.stringify(best)) list.replaceChildren(...best.map(suggestion));
  list.shown = JSON.stringify(best);
  const chosen = form.elements.destination.value;
  for (const button of list.children) button.ariaPressed = button.dataset.choose === chosen;
  const cautions = (ok && said.find((one) => one.hospital === chosen)?.cautions) || [];
  const text = cautions.length ? `Caution: ${cautions.join("; ")}.` : "";
  if (caution.textContent !== text) caution.textContent = text;
}

function suggestion({ hospital, name, suggested, reasons, cautions }) {
  const element = (tag, textContent, className = "") => Object.assign(document.createElement(tag), { textContent, className });
  const button = Object.assign(element("button", ""), { type: "button" });
  button.dataset.choose = hospital;
  button.append(element("b", name), element("small", reasons.join("; ")));
  if (cautions.length) button.append(element("small", `${suggested ? "But" : "Not advised"}: ${cautions.join("; ")}`, "no"));
  return button;
}

document.addEventListener("filled", ({ target }) => suggest(target));

document.addEventListener("input", ({ target }) => {
  if (/^(patients|needs|contaminated|destination|bed|tags|unit)/.test(target.dataset.picks ?? target.name)) suggest(target.form);
});

document.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-choose]");
  if (button) choose(button.form.querySelector(".picker"), button.dataset.choose);
});

// Once a hospital is typed, Tab passes the suggestions by. A space or an Enter that was meant for what follows would pick one.
document.addEventListener("keydown", ({ target, key }) => {
  // A name that is typed one Tab too far goes where it was meant to.
  if (/^\w$/.test(key) && target.matches("[data-choose]")) target.form.querySelector("[data-picks=destination]").focus();
  if (key !== "Tab") return;
  for (const button of target.form?.querySelectorAll("[data-choose]") ?? []) {
    button.tabIndex = target.form.querySelector("[data-picks=destination]").value.trim() ? -1 : 0;
  }
}, { capture: true });
