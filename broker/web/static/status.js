// Keeps the status page live. The broker gives only running totals, so the history is kept here.
"use strict";

const EVERY = 2; // seconds
const SPAN = 300;
const SMOOTHING = 10; // each point covers this long, or a quiet broker's chart would be all spikes
const LONGEST_GAP = 20; // a line is not drawn across a longer one
const STORE = "zbroker-status-1";
const byId = (id) => document.getElementById(id);

let samples = recall();
let paused = false;

function recall() {
  try {
    return JSON.parse(sessionStorage.getItem(STORE)) ?? [];
  } catch {
    return [];
  }
}

function take(page) {
  const sample = JSON.parse(page.getElementById("status").dataset.sample);
  const last = samples.at(-1);
  // Totals that fall mean a restart, or another node.
  if (last && (sample.time <= last.time || sample.searches < last.searches || sample.fanouts < last.fanouts)) samples = [];
  samples = [...samples.filter((each) => each.time >= sample.time - SPAN), sample];
  try {
    sessionStorage.setItem(STORE, JSON.stringify(samples));
  } catch {
    // Then the history lasts only as long as the page.
  }
}

function between(from, to) {
  const gain = (name) => to[name] - from[name];
  const seconds = gain("time"), fanouts = gain("fanouts");
  const most = to.within.find(([, count], at) => count - (from.within[at]?.[1] ?? 0) >= 0.95 * fanouts);
  return {
    time: to.time,
    searches: gain("searches") / seconds,
    asked: (gain("searches") - gain("cached") - gain("refused")) / seconds,
    mean: fanouts ? gain("seconds") / fanouts : null,
    // Beyond the last bucket, all that is known is that it took longer.
    most: fanouts ? (most ?? to.within.at(-1))[0] : null,
    merged: gain("fetched") ? 1 - gain("merged") / gain("fetched") : null,
  };
}

const plain = (value) => value.toLocaleString("en", { maximumSignificantDigits: value < 10 ? 2 : 3 });
const CHARTS = {
  searches: { series: ["searches", "asked"], least: 1, unit: plain },
  latency: { series: ["mean", "most"], least: 0.1, unit: (s) => (s < 1 ? `${Math.round(s * 1000)} ms` : `${plain(s)} s`) },
  merging: { series: ["merged"], least: 1, unit: (share) => `${Math.round(share * 100)}%` },
};

function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return [1, 2, 3, 4, 6, 8, 10].find((step) => step * power >= value - 1e-9) * power;
}

function shape(name, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return element;
}

function drawChart(figure, { series, least, unit }, points, whole) {
  const svg = figure.querySelector("svg");
  const { width, height } = svg.getBoundingClientRect();
  const left = 50, right = width - 4, top = 10, bottom = height - 22;
  const ceiling = roundUp(Math.max(least, ...points.flatMap((point) => series.map((name) => point[name] ?? 0))));
  const minutes = Math.max(1, Math.ceil((samples.at(-1).time - samples[0].time) / 60));
  const x = (time) => right - ((samples.at(-1).time - time) / (minutes * 60)) * (right - left);
  const y = (value) => bottom - (value / ceiling) * (bottom - top);
  const parts = [0, ceiling / 2, ceiling].flatMap((value) => [
    shape("line", { class: "grid", x1: left, x2: right, y1: y(value), y2: y(value) }),
    shape("text", { x: left - 6, y: y(value) + 4, "text-anchor": "end" }, unit(value)),
  ]);
  parts.push(shape("text", { x: left, y: height - 4 }, `${minutes} min ago`));
  parts.push(shape("text", { x: right, y: height - 4, "text-anchor": "end" }, "now"));
  series.forEach((name, number) => {
    const known = points.filter((point) => point[name] !== null);
    const joined = (at) => known[at] && known[at - 1] && known[at].time - known[at - 1].time <= LONGEST_GAP;
    const group = shape("g", { class: number ? "second" : "first" });
    const steps = known.map((point, at) => `${joined(at) ? "L" : "M"}${x(point.time)} ${y(point[name])}`);
    group.append(shape("path", { d: steps.join("") }));
    known.forEach((point, at) => {
      if (!joined(at) && !joined(at + 1)) group.append(shape("circle", { cx: x(point.time), cy: y(point[name]), r: 2.5 }));
    });
    parts.push(group);
  });
  svg.replaceChildren(...parts);
  const overall = whole?.[series[0]] ?? null;
  figure.querySelector("[data-summary]").textContent =
    overall !== null ? `${unit(overall)} on average` : whole ? "no member was searched" : "gathering…";
}

function draw() {
  const points = samples.slice(1).map((sample, at) => {
    const from = samples.findIndex((each) => each.time >= sample.time - SMOOTHING);
    return between(samples[Math.min(from, at)], sample);
  });
  const whole = points.length ? between(samples[0], samples.at(-1)) : null;
  for (const [id, chart] of Object.entries(CHARTS)) drawChart(byId(`chart-${id}`), chart, points, whole);
}

// Only what differs is replaced, so a focused link or a selection outlasts an update.
function update(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  const alike = old.hasChildNodes() && old.cloneNode().isEqualNode(fresh.cloneNode());
  if (alike && old.childNodes.length === fresh.childNodes.length) {
    [...old.childNodes].forEach((child, at) => update(child, fresh.childNodes[at]));
  } else {
    old.replaceWith(document.importNode(fresh, true));
  }
}

async function refresh() {
  let trouble = "The broker does not answer.";
  try {
    const response = await fetch("/status", { headers: { Accept: "text/html" }, signal: AbortSignal.timeout(10_000) });
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    if (response.redirected || [401, 403].includes(response.status)) trouble = "Your login has ended; reload the page.";
    take(page);
    for (const old of document.querySelectorAll("[data-live]")) update(old, page.getElementById(old.id));
    draw();
    byId("stale").hidden = true;
  } catch {
    const since = new Date(samples.at(-1).time * 1000).toLocaleTimeString();
    const text = `${trouble} These figures are from ${since}.`;
    if (byId("stale").textContent !== text) byId("stale").textContent = text;
    byId("stale").hidden = false;
  }
}

async function tick() {
  if (!paused) await refresh();
  setTimeout(tick, EVERY * 1000);
}

byId("pause").addEventListener("click", () => {
  paused = !paused;
  byId("pause").textContent = paused ? "Resume updates" : "Pause updates";
});
byId("pause").hidden = byId("charts").hidden = false;
take(document);
new ResizeObserver(draw).observe(byId("charts"));
setTimeout(tick, EVERY * 1000);
