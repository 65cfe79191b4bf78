// Draws the Gantt chart on a canvas, which stays quick at any size. Names only ever become text.
"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const [chart, overview, tip] = ["chart", "overview", "tip"].map(byId);
const jobs = data.jobs.length, machines = data.machines.length;
const hasDue = data.due.some((due) => due !== null);
const dueLanes = Math.max(...data.dueLanes);
const ROW = Math.max(18, Math.min(44, 620 / data.bottom));
const DUE_HEIGHT = hasDue ? 18 + Math.min(60, 5 * dueLanes) : 0;
const LEFT = 130, RIGHT = 12, AXIS = 38, MOST_NAME_HEIGHT = 110, JOBS_AT_FIRST = 60;
const FONT = "12px system-ui, sans-serif";
const CLOCK_STEPS = [1, 5, 15, 30, 60, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400, 172800, 604800];
const nameHeight = Math.min(MOST_NAME_HEIGHT, 14 + 7 * Math.max(...data.jobs.map((name) => name.length)));
const dueTop = nameHeight + ROW * data.bottom;
let from = 0, to = data.span, chosen = -1;

const plotWidth = () => chart.clientWidth - LEFT - RIGHT;
const xOf = (time) => LEFT + ((time - from) / (to - from)) * plotWidth();
const timeAt = (x) => from + ((x - LEFT) / plotWidth()) * (to - from);
const topOf = (job, machine) => nameHeight + ROW * data.tops[job][machine];
const dueY = (job) => dueTop + 8 + (data.dueLanes[job] * (DUE_HEIGHT - 14)) / Math.max(1, dueLanes);
const endOf = (job) => data.ends[job][machines - 1];
const pauseAfter = (job, machine) => (machine + 1 < machines ? data.starts[job][machine + 1] - data.ends[job][machine] : 0);
const plain = (number) => String(Number(number.toPrecision(8)));
const lasting = (time) => `${plain(time)} ${data.unit}`.trim();
const secondsOf = (time) => data.clock[0] + time * data.clock[1];
const stamp = (seconds) => new Date(Math.round(seconds) * 1000).toISOString().slice(0, 19).replace("T", " ");
const moment = (time) => (data.clock ? stamp(secondsOf(time)).replace(/:00$/, "") : lasting(time));

function cleared(canvas, height) {
  canvas.style.height = `${height}px`;
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = FONT;
  pen.textBaseline = "middle";
  return pen;
}

function fitted(pen, text, width) {
  if (pen.measureText(text).width <= width) return text;
  const letters = Array.from(text).slice(0, 60);
  while (letters.length && pen.measureText(`${letters.join("")}…`).width > width) letters.pop();
  return `${letters.join("")}…`;
}

function ticks() {
  const least = ((to - from) * 90) / plotWidth(), found = [];
  if (!data.clock) {
    const power = 10 ** Math.floor(Math.log10(least));
    const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => size >= least);
    for (let at = Math.ceil(from / step); at * step <= to; at++) found.push([at * step, plain(at * step), ""]);
    return found;
  }
  const seconds = least * data.clock[1];
  const step = CLOCK_STEPS.find((size) => size >= seconds) ?? Math.ceil(seconds / 604800) * 604800;
  let day = "";
  for (let at = Math.ceil(secondsOf(from) / step) * step; at <= secondsOf(to); at += step) {
    const [date, time] = stamp(at).split(" ");
    found.push([(at - data.clock[0]) / data.clock[1], time.slice(0, step < 60 ? 8 : 5), date === day ? "" : date]);
    day = date;
  }
  return found;
}

function drawFrame(pen) {
  const bottom = dueTop + DUE_HEIGHT;
  pen.textAlign = "center";
  for (const [time, text, date] of ticks()) {
    pen.fillStyle = "#e3e3e3";
    pen.fillRect(xOf(time), nameHeight, 1, bottom - nameHeight + 4);
    pen.fillStyle = "#333";
    pen.fillText(text, xOf(time), bottom + 13);
    pen.fillText(date, xOf(time), bottom + 28);
  }
  pen.textAlign = "right";
  data.machines.forEach((name, machine) => {
    const suffix = data.unlimited.includes(machine) ? " (∞)" : "";
    pen.fillText(fitted(pen, name, LEFT - 36) + suffix, LEFT - 8, nameHeight + ROW * data.middles[machine]);
  });
  if (hasDue) pen.fillText("Due", LEFT - 8, dueTop + 9);
  if (!data.clock) pen.fillText(data.unit ? `Time (${data.unit})` : "Time", LEFT + plotWidth(), bottom + 28);
}

const hatching = (() => {
  const tile = Object.assign(document.createElement("canvas"), { width: 5, height: 5 }), pen = tile.getContext("2d");
  pen.fillStyle = "rgba(255, 255, 255, 0.7)";
  pen.fillRect(0, 0, 5, 5);
  pen.fillStyle = data.setupColour;
  for (let at = 0; at < 5; at++) pen.fillRect(at, 4 - at, 1, 1);
  return pen.createPattern(tile, "repeat");
})();

// A blocking job's bar goes on, hatched. A waiting job has a line from its bar to its next one.
function drawPause(pen, job, machine) {
  const x = xOf(data.ends[job][machine]), next = xOf(data.starts[job][machine + 1]);
  const y = topOf(job, machine), height = ROW * data.heights[machine];
  if (data.blocks) {
    for (pen.fillStyle of [data.colours[job], hatching]) pen.fillRect(x, y, next - x, height);
    return;
  }
  pen.strokeStyle = job === chosen ? "black" : data.colours[job];
  pen.lineWidth = job === chosen ? 2 : 1.2;
  pen.beginPath();
  pen.moveTo(x, y + height);
  pen.lineTo(next, topOf(job, machine + 1));
  pen.stroke();
}

function drawJob(pen, job) {
  const nameWidth = pen.measureText(data.jobs[job]).width;
  for (let machine = 0; machine < machines; machine++) {
    const x = xOf(data.starts[job][machine]), width = xOf(data.ends[job][machine]) - x;
    const y = topOf(job, machine), height = ROW * data.heights[machine];
    if (data.setups && data.setups[job][machine]) {
      const begin = xOf(data.starts[job][machine] - data.setups[job][machine]);
      pen.fillStyle = data.setupColour;
      pen.fillRect(begin, y + 0.36 * height, x - begin, 0.28 * height);
    }
    if (pauseAfter(job, machine) > 0) drawPause(pen, job, machine);
    if (!width) continue;
    pen.fillStyle = data.late[job] && width < 4 ? data.lateColour : data.colours[job];
    pen.fillRect(x, y, Math.max(0.5, width - (width > 4)), height);
    if ((data.late[job] && width >= 4) || job === chosen) {
      pen.strokeStyle = job === chosen ? "black" : data.lateColour;
      pen.lineWidth = width > 10 ? 2 : 1;
      pen.strokeRect(x + 1, y + 1, Math.max(1, width - 3), Math.max(1, height - 2));
    }
    const left = Math.max(x, LEFT), right = Math.min(x + width, LEFT + plotWidth());
    if (right - left > nameWidth + 6 && height > 11) {
      pen.fillStyle = "black";
      pen.fillText(data.jobs[job], (left + right) / 2, y + height / 2 + 1);
    }
  }
}

function drawDue(pen, job) {
  const x = xOf(data.due[job]), y = dueY(job);
  pen.fillStyle = job === chosen ? "black" : data.late[job] ? data.lateColour : data.colours[job];
  if (data.late[job]) pen.fillRect(x, y - 0.5, xOf(endOf(job)) - x, job === chosen ? 2.5 : 1.2);
  if (job === chosen) pen.fillRect(x - 0.5, nameHeight, 1, y - nameHeight);
  pen.beginPath();
  [[0, -4], [4, 4], [-4, 4]].forEach(([right, down]) => pen.lineTo(x + right, y + down));
  pen.fill();
}

// As many names as fit stand above the jobs' first operations.
function drawNames(pen, visible) {
  const middle = (job) => xOf((data.starts[job][0] + data.ends[job][0]) / 2);
  const others = visible.filter((job) => chosen < 0 || job === chosen || Math.abs(middle(job) - middle(chosen)) >= 12);
  let last = -Infinity;
  pen.textAlign = "left";
  for (const job of others.sort((one, other) => middle(one) - middle(other))) {
    if (middle(job) - last < 12) continue;
    last = middle(job);
    pen.save();
    pen.translate(last, nameHeight - 2);
    pen.rotate(-Math.PI / 2);
    pen.font = (job === chosen ? "bold " : "") + FONT;
    pen.fillStyle = data.late[job] ? data.lateColour : "#1a1a1a";
    pen.fillText(fitted(pen, data.jobs[job], nameHeight - 4), 0, 0);
    pen.restore();
  }
}

function visibleJobs() {
  const lead = (job) => (data.setups ? Math.max(...data.setups[job]) : 0);
  return [...data.jobs.keys()].filter((job) => data.starts[job][0] - lead(job) <= to && endOf(job) >= from);
}

function drawOverview() {
  const pen = cleared(overview, 22), x = (time) => LEFT + (time / data.span) * plotWidth();
  for (let job = 0; job < jobs; job++) {
    pen.fillStyle = data.late[job] ? data.lateColour : "#b9c6d4";
    pen.fillRect(x(data.ends[job][machines - 1]) - 1, 5, 1.5, 12);
  }
  pen.strokeRect(x(from), 1, Math.max(2, x(to) - x(from)), 20);
  pen.fillStyle = "#555";
  pen.textAlign = "right";
  pen.fillText("Whole plan", LEFT - 8, 11);
}

function draw() {
  const pen = cleared(chart, dueTop + DUE_HEIGHT + AXIS), visible = visibleJobs();
  drawFrame(pen);
  pen.beginPath();
  pen.rect(LEFT - 4, 0, plotWidth() + 8, dueTop + DUE_HEIGHT);
  pen.clip();
  pen.textAlign = "center";
  visible.forEach((job) => drawJob(pen, job));
  data.due.forEach((due, job) => due !== null && job !== chosen && drawDue(pen, job));
  if (chosen >= 0 && data.due[chosen] !== null) drawDue(pen, chosen);
  drawNames(pen, visible);
  drawOverview();
  Object.assign(chart.dataset, { from, to });
}

function show(begin, length) {
  length = Math.min(data.span, Math.max(data.span / (100 * jobs), length));
  from = Math.min(Math.max(0, begin), data.span - length);
  to = from + length;
  draw();
}

function zoom(factor, around = (from + to) / 2) {
  const length = Math.max(data.span / (100 * jobs), (to - from) * factor);
  show(around - ((around - from) * length) / (to - from), length);
}

function showJob(job) {
  const length = endOf(job) - data.starts[job][0];
  chosen = job;
  show(data.starts[job][0] - length, 3 * length);
}

// The job at a point, with the lines that describe that part of it.
function partAt(x, y) {
  const time = timeAt(x), slack = (2 * (to - from)) / plotWidth();
  if (y > dueTop) {
    const near = (due, job) => due !== null && Math.abs(y - dueY(job)) < 5 && time >= due - 2 * slack
      && time <= (data.late[job] ? endOf(job) : due) + 2 * slack;
    return [data.due.findIndex(near), []];
  }
  for (const margin of [0, slack]) {
    for (const job of visibleJobs()) {
      for (let machine = 0; machine < machines; machine++) {
        const below = y - topOf(job, machine), start = data.starts[job][machine], end = data.ends[job][machine];
        const setup = data.setups ? data.setups[job][machine] : 0;
        const pause = pauseAfter(job, machine), leaves = data.blocks ? end + pause : end;
        if (below < 0 || below > ROW * data.heights[machine] || time < start - setup - margin || time > leaves + margin) continue;
        const lines = [`${data.machines[machine]}: ${moment(start)} to ${moment(end)} (${lasting(end - start)})`];
        if (pause > 0) lines.push(`Then ${data.blocks ? "blocks it" : "waits"} for ${lasting(pause)}`);
        return [job, setup ? [...lines, `Set-up or changeover before it: ${lasting(setup)}`] : lines];
      }
    }
  }
  return [-1, []];
}

function point(event) {
  const box = chart.getBoundingClientRect(), x = event.clientX - box.left;
  const [job, lines] = x < LEFT ? [-1, []] : partAt(x, event.clientY - box.top);
  tip.hidden = job < 0;
  if (job !== chosen) {
    chosen = job;
    draw();
  }
  if (job < 0) return;
  const family = data.families[job] ? ` (${data.families[job]})` : "";
  lines.unshift(`${job + 1}. ${data.jobs[job]}${family}`);
  lines.push(`Whole job: ${moment(data.starts[job][0])} to ${moment(endOf(job))}`);
  if (data.due[job] !== null) {
    const distance = lasting(Math.abs(endOf(job) - data.due[job]));
    lines.push(`Due ${moment(data.due[job])}: ${data.late[job] ? `late by ${distance}` : `${distance} to spare`}`);
  }
  tip.textContent = lines.join("\n");
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
  tip.style.top = `${event.clientY + 16}px`;
}

chart.addEventListener("pointermove", (event) => {
  if (event.buttons) show(from - (event.movementX / plotWidth()) * (to - from), to - from);
  else point(event);
});
chart.addEventListener("pointerdown", point);
chart.addEventListener("pointerleave", () => (tip.hidden = true));
chart.addEventListener("wheel", (event) => {
  event.preventDefault();
  if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) show(from + (event.deltaX / plotWidth()) * (to - from), to - from);
  else zoom(event.deltaY > 0 ? 1.25 : 0.8, timeAt(event.clientX - chart.getBoundingClientRect().left));
}, { passive: false });
chart.addEventListener("keydown", (event) => {
  const shift = { ArrowLeft: -0.2, ArrowRight: 0.2 }[event.key], factor = { "+": 0.5, "-": 2 }[event.key];
  if (shift) show(from + shift * (to - from), to - from);
  if (factor) zoom(factor);
});
for (const kind of ["pointerdown", "pointermove"]) {
  overview.addEventListener(kind, (event) => {
    if (event.buttons) show(((event.offsetX - LEFT) / plotWidth()) * data.span - (to - from) / 2, to - from);
  });
}
byId("zoom-in").addEventListener("click", () => zoom(0.5));
byId("zoom-out").addEventListener("click", () => zoom(2));
byId("zoom-all").addEventListener("click", () => show(0, data.span));
byId("find").addEventListener("input", (event) => {
  const wanted = event.target.value.toLowerCase(), names = data.jobs.map((name) => name.toLowerCase());
  const job = names.includes(wanted) ? names.indexOf(wanted) : names.findIndex((name) => name.includes(wanted));
  if (wanted && job >= 0) showJob(job);
});
document.querySelectorAll("tbody tr").forEach((row, job) => row.addEventListener("click", () => showJob(job)));
addEventListener("resize", draw);
// A long plan opens on its first jobs, at a size that can be read.
show(0, jobs > JOBS_AT_FIRST ? endOf(JOBS_AT_FIRST * 2 / 3) : data.span);
