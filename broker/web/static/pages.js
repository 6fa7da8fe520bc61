// Shows results while the page is still arriving, and helps with selecting. Every page works without it.
// Its words come from data attributes, as the templates translate them.
"use strict";

document.documentElement.classList.add("scripted");

const SILENCE_MS = 10000;

let held = null; // newer results, kept back so that the list does not move under the reader
let ended = false;
let touched = false;

function isInUse(found) {
  if (!found.querySelector(".entries")) return false;
  // A touch screen leaves :hover on whatever was last tapped, so there it does not show where the reader is.
  const pointed = !matchMedia("(hover: none)").matches && found.matches(":hover");
  const reading = touched || pointed || scrollY > 0 || !getSelection().isCollapsed || found.matches(":focus-within");
  return reading || held !== null || found.querySelector(":checked[name=id], details[open]") !== null;
}

function show(newer) {
  const found = document.querySelector(".live .found");
  const ticked = new Set(Array.from(found.querySelectorAll(":checked[name=id]"), (box) => box.value));
  for (const box of newer.querySelectorAll("[name=id]")) box.checked = ticked.has(box.value);
  found.replaceWith(newer);
  held = null;
  document.getElementById("newer").hidden = true;
  document.dispatchEvent(new Event("ZoteroItemUpdated", { bubbles: true }));
}

function take(part) {
  const live = document.querySelector(".live");
  const content = part.content ?? part;
  ended = part.matches(".final");
  // Only the insides change, so that the panel stays open and keeps the focus.
  for (const piece of [".progress summary", ".progress ul"]) {
    live.querySelector(piece).replaceChildren(...content.querySelector(piece).childNodes);
  }
  const newer = content.querySelector(".found");
  const count = newer.querySelector(".bar h2, .nothing h2")?.textContent ?? "";
  let spoken = `${live.querySelector(".words").textContent} ${count}`;
  if (isInUse(live.querySelector(".found"))) {
    held = newer;
    const button = document.getElementById("newer");
    button.textContent = ended ? button.dataset.complete : button.dataset.new;
    button.hidden = false;
    spoken += ` ${button.dataset.hint.replace("{button}", button.textContent)}`;
  } else {
    show(newer);
  }
  document.getElementById("spoken").textContent = spoken;
  live.setAttribute("aria-busy", !ended);
  part.remove();
}

function takeArrived() {
  // A part is whole once the marker after it has been parsed.
  for (const marker of document.querySelectorAll(".arrived")) {
    take(marker.previousElementSibling);
    marker.remove();
  }
}

// Chromium tells a page nothing when its connection breaks, so the broker keeps sending signs of life.
let silence;
const observer = new MutationObserver(() => {
  takeArrived();
  clearTimeout(silence);
  const notice = document.getElementById("cut-off");
  if (notice) notice.hidden = true;
  if (notice && !ended) silence = setTimeout(() => (notice.hidden = false), SILENCE_MS);
});
observer.observe(document.documentElement, { childList: true, subtree: true });

document.addEventListener("touchstart", () => (touched = true), { passive: true });

document.addEventListener("DOMContentLoaded", () => {
  takeArrived();
  if (ended) clearTimeout(silence);
  observer.disconnect();
});

document.addEventListener("click", ({ target }) => {
  if (target.id === "newer") {
    show(held);
    const start = document.querySelector("h1");
    start.tabIndex = -1;
    start.focus();
  } else if (target.matches(".selection [data-all]")) {
    for (const box of target.form.querySelectorAll(".entries > li > .tick input")) box.checked = target.checked;
  } else if (target.matches(".selection button")) {
    const none = !target.form.querySelector(":checked[name=id]");
    const all = target.form.querySelector("[data-all]");
    all.setCustomValidity(none ? all.dataset.none : "");
  }
});
