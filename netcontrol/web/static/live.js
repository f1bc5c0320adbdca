// Keeps the page current. At each change it fetches the page again and mends the parts marked data-live in place,
// so that focus, scroll and anything typed are left alone. When it can't, it says so.

const LOST_MS = 12000; // the server sends a beat every 5 s
const lost = document.getElementById("lost");
const title = document.title;
let source, fetching, again, alarms, audio;
let current = Date.now();

function mend(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (old.nodeType !== Node.ELEMENT_NODE) {
    old.nodeValue = fresh.nodeValue;
    return;
  }
  for (const name of old.getAttributeNames()) if (name !== "open" && !fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);

  // A button is never turned into another one: a press meant for the old one must not land on the new.
  const key = (node) => `${node.nodeName} ${node.id || (node.nodeName === "BUTTON" ? node.textContent : "")}`;
  const spare = new Map();
  for (const node of old.childNodes) spare.get(key(node))?.push(node) ?? spare.set(key(node), [node]);
  const wanted = [...fresh.childNodes].map((node) => {
    const match = spare.get(key(node))?.shift();
    if (match) mend(match, node);
    return match ?? node;
  });
  for (const nodes of spare.values()) nodes.forEach((node) => node.remove());
  let place = old.firstChild;
  for (const node of wanted) {
    if (node === place) place = place.nextSibling;
    else old.insertBefore(node, place);
  }
}

export async function refresh() {
  if (fetching) return void (again = true);
  fetching = true;
  const began = performance.now();
  try {
    const reply = await fetch(location.href, { headers: { "X-Live": "1" }, signal: AbortSignal.timeout(LOST_MS) });
    if (reply.status === 401) return lose("SIGNED OUT", "Reload the page to sign in again.");
    if (!reply.ok) return lose();
    const page = new DOMParser().parseFromString(await reply.text(), "text/html");
    const focused = document.activeElement;
    for (const part of document.querySelectorAll("[data-live]")) mend(part, page.getElementById(part.id));
    if (focused !== document.activeElement) focused.focus({ preventScroll: true }); // its row moved
    document.querySelector("meta[name=csrf-token]").content = page.querySelector("meta[name=csrf-token]").content;
    current = Date.now();
    lost.hidden = true;
    lost.textContent = "";
    document.title = title;
    document.body.classList.remove("lost");
    chimeForNews();
    document.dispatchEvent(new Event("refreshed"));
  } catch {
    lose();
  } finally {
    // Under a stream of changes, rest as long as the work took, and leave the server time for receipts.
    setTimeout(() => {
      const owed = again;
      fetching = again = false;
      if (owed) refresh();
    }, again ? Math.min(performance.now() - began, 1000) : 0);
  }
}

function lose(what = "NO CONNECTION TO THE SERVER", cure = "Go on by radio and on paper. It keeps trying.") {
  const since = document.getElementById("now").textContent; // in the region's time zone, as every other time is
  const text = `${what}. This page has not been current since ${since}. ${cure}`;
  if (lost.textContent !== text) lost.textContent = text;
  if (lost.hidden) chime();
  lost.hidden = false;
  document.title = `NOT CURRENT · ${title}`;
  document.body.classList.add("lost");
}

function chimeForNews() {
  const now = new Set([...document.querySelectorAll("[data-alarm]")].map((one) => one.id));
  if (alarms && [...now].some((id) => !alarms.has(id))) chime();
  alarms = now;
}

function chime() {
  if (!navigator.userActivation?.hasBeenActive) return; // until then a browser plays nothing
  audio ??= new AudioContext();
  const tone = new OscillatorNode(audio, { frequency: 660 });
  const level = new GainNode(audio, { gain: 0.2 });
  tone.frequency.setValueAtTime(880, audio.currentTime + 0.15);
  level.gain.setTargetAtTime(0, audio.currentTime + 0.3, 0.08);
  tone.connect(level).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 0.8);
}

// A page that can't chime yet says so.
const muted = document.getElementById("muted");
const unmute = () => (muted.hidden = navigator.userActivation?.hasBeenActive);
for (const gesture of ["click", "keyup"]) addEventListener(gesture, unmute);
unmute();

// A browser allows six connections to one server, so a hidden tab gives up its stream and only polls.
function listen() {
  source?.close();
  if (document.hidden) return;
  source = new EventSource("/api/changes");
  source.onmessage = source.onerror = refresh;
}

setInterval(() => {
  const age = Date.now() - current;
  if (age > LOST_MS && lost.hidden && !document.hidden) lose();
  if (age > 6500) {
    refresh();
    if (age > LOST_MS || source?.readyState === EventSource.CLOSED) listen();
  }
}, 1500);
document.addEventListener("visibilitychange", () => {
  if (!document.hidden) refresh();
  listen();
});
addEventListener("pagehide", () => source?.close());
listen();
