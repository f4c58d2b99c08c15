"use strict";
const byId = (id) => document.getElementById(id);
const route = JSON.parse(byId("route").textContent);
const [map, slider, chooser] = ["map", "replay", "trip"].map(byId);
const total = route.steps.at(-1).metres[1];
const STATES = { work: "working", travel: "implement off", reversing: "reversing" };
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
let shown = route.steps;

// Replay

/** The points of a step as far as `share` of its length, and the direction of travel there. */
function partOf(points, share) {
  const chords = points.slice(1).map(([x, y], i) => [x - points[i][0], y - points[i][1]]);
  let left = share * chords.reduce((sum, chord) => sum + Math.hypot(...chord), 0);
  let i = 0;
  while (i < chords.length - 1 && left > Math.hypot(...chords[i])) left -= Math.hypot(...chords[i++]);
  const [dx, dy] = chords[i];
  const along = left / (Math.hypot(dx, dy) || 1);
  const end = [points[i][0] + along * dx, points[i][1] + along * dy];
  return { points: [...points.slice(0, i + 1), end], degrees: (Math.atan2(dy, dx) * 180) / Math.PI };
}

const parts = route.parts.map((part) => {
  const element = document.createElementNS(map.namespaceURI, "path");
  element.setAttribute("d", part.path);
  element.dataset.part = part.name;
  return byId("rig").appendChild(element);
});
if (parts.length) byId("machine").style.display = "none";

/** Puts tractor, trailer and implement where they are on this step. */
function showRig(step, metres) {
  const found = step.rig.findIndex((row) => row[0] >= metres);
  const after = found < 0 ? step.rig.length - 1 : Math.max(found, 1);
  const [low, high] = [step.rig[after - 1], step.rig[after]];
  const share = clamp((metres - low[0]) / (high[0] - low[0] || 1), 0, 1);
  const row = low.map((value, i) => value + share * (high[i] - value));
  route.parts.forEach((part, i) => {
    const [x, y, degrees] = row.slice(part.towed ? 4 : 1);
    parts[i].setAttribute("transform", `translate(${x} ${y}) rotate(${degrees})`);
    parts[i].style.display = part.name === "implement" && !step.out ? "none" : "";
  });
}

function showAt(metres) {
  slider.value = metres;
  const found = shown.findIndex((step) => step.metres[1] >= metres);
  const index = found < 0 ? shown.length - 1 : found;
  const step = shown[index];
  const [from, to] = step.metres;
  const share = clamp((metres - from) / (to - from || 1), 0, 1);
  const { points, degrees } = partOf(step.points, share);
  const facing = degrees + (step.state === "reversing" ? 180 : 0);
  byId("machine").setAttribute("transform", `translate(${points.at(-1)}) rotate(${facing})`);
  if (step.rig) showRig(step, metres);
  const worked = [...shown.slice(0, index), { ...step, points }].filter((one) => one.state === "work");
  byId("done").setAttribute("d", worked.map((one) => `M${one.points.join(" ")}`).join(""));
  byId("cursor")?.setAttribute("transform", `translate(${(1000 * metres) / total})`);

  const distance = total < 1000 ? `${metres.toFixed(0)} m` : `${(metres / 1000).toFixed(2)} km`;
  const words = [`Trip ${step.trip}`, distance];
  if (step.levels) {
    const [before, after] = step.levels;
    words.push(`tank ${(before + share * (after - before)).toFixed(route.decimals)}`);
  }
  byId("status").textContent = [...words, STATES[step.state]].join(" · ");
  slider.setAttribute("aria-valuetext", byId("status").textContent);
}

let frame = 0;
function pause() {
  cancelAnimationFrame(frame);
  frame = 0;
  byId("play").textContent = "Play";
}

function play() {
  const [first, last] = [Number(slider.min), Number(slider.max)];
  const from = slider.valueAsNumber < last - 0.01 ? slider.valueAsNumber : first;
  const milliseconds = clamp(700 * shown.length, 8000, 90000);
  const began = performance.now();
  const advance = () => {
    const metres = from + ((performance.now() - began) / milliseconds) * (last - first);
    showAt(Math.min(metres, last));
    if (metres < last) frame = requestAnimationFrame(advance);
    else pause();
  };
  byId("play").textContent = "Pause";
  advance();
}

// One trip at a time; 0 is all of them

const rows = [...document.querySelectorAll("#trips tbody tr")];
const numberOf = (row) => Number(row.querySelector("[data-show]")?.dataset.show ?? 0);

function showTrip(number) {
  pause();
  chooser.value = number;
  shown = route.steps.filter((step) => !number || step.trip === number);
  for (const group of document.querySelectorAll("[data-trip]")) {
    group.classList.toggle("aside", number > 0 && Number(group.dataset.trip) !== number);
  }
  for (const row of rows) row.classList.toggle("chosen", number > 0 && numberOf(row) === number);
  slider.min = shown[0].metres[0];
  slider.max = shown.at(-1).metres[1];
  showAt(shown[0].metres[0]);
}

// Zoom and pan

const { width, height } = map.viewBox.baseVal;
const view = { x: width / 2, y: height / 2, zoom: 1 };

function showView() {
  const [w, h] = [width / view.zoom, height / view.zoom];
  view.x = clamp(view.x, w / 2, width - w / 2);
  view.y = clamp(view.y, h / 2, height - h / 2);
  map.setAttribute("viewBox", `${view.x - w / 2} ${view.y - h / 2} ${w} ${h}`);
  map.classList.toggle("zoomed", view.zoom > 1);
  const pixels = map.getScreenCTM()?.a || 1;
  map.style.setProperty("--pin", clamp(pixels, 0.7, 0.85) / pixels);
  map.style.setProperty("--arrow", Math.min(1.2, 1.4 / pixels));
  const room = 100 / pixels / route.scale;
  const power = 10 ** Math.floor(Math.log10(room));
  const metres = power * ([5, 2].find((step) => step * power <= room) ?? 1);
  byId("scale").textContent = `${Number(metres.toPrecision(1))} m`;
  byId("scale").style.width = `${metres * route.scale * pixels}px`;
}

function zoom(factor) {
  view.zoom = clamp(view.zoom * factor, 1, 32);
  showView();
}

let grip = null;
map.onpointerdown = (event) => {
  if (view.zoom === 1) return;
  grip = { ...view, left: event.clientX, top: event.clientY };
  map.setPointerCapture(event.pointerId);
};
map.onpointermove = (event) => {
  if (!grip) return;
  const pixels = map.getScreenCTM().a;
  view.x = grip.x - (event.clientX - grip.left) / pixels;
  view.y = grip.y - (event.clientY - grip.top) / pixels;
  showView();
};
map.onpointerup = map.onpointercancel = () => (grip = null);

const turnTrip = (by) => showTrip((Number(chooser.value) + by + chooser.length) % chooser.length);
chooser.onchange = () => showTrip(Number(chooser.value));
byId("previous").onclick = () => turnTrip(-1);
byId("next").onclick = () => turnTrip(1);
for (const row of rows) {
  row.onclick = () => {
    showTrip(row.classList.contains("chosen") ? 0 : numberOf(row));
    map.scrollIntoView({ block: "nearest" });
  };
}
slider.oninput = () => {
  pause();
  showAt(slider.valueAsNumber);
};
byId("play").onclick = () => (frame ? pause() : play());
byId("zoom-in").onclick = () => zoom(2);
byId("zoom-out").onclick = () => zoom(0.5);
byId("done").setAttribute("stroke-width", route.swath);
document.body.classList.add("scripted");
addEventListener("resize", showView);
showView();
showTrip(0);
