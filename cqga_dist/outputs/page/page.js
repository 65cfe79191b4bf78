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
const BUSY = data.busy.some(Boolean) ? 38 : 0, LEFT = 130 + BUSY, RIGHT = 12, AXIS = 38, MOST_NAME_HEIGHT = 110, JOBS_AT_FIRST = 60;
// On a line, a name above a job's first bar serves for all of them. In a plant, only late jobs are named there.
const isPlant = data.isPlant;
const FONT = "12px system-ui, sans-serif";
const CLOCK_STEPS = [1, 5, 15, 30, 60, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400, 172800, 604800];
const isNamedAbove = (job) => !isPlant || data.late[job];
const nameLengths = data.jobs.filter((_, job) => isNamedAbove(job)).map((name) => name.length);
const nameHeight = nameLengths.length ? Math.min(MOST_NAME_HEIGHT, 22 + 7 * Math.max(...nameLengths)) : 4;
const dueTop = nameHeight + ROW * data.bottom;
const spreadLanes = Math.max(0, ...data.spreadLanes);
const SPREAD_HEIGHT = data.spreads.length ? 16 + Math.min(160, 7 * spreadLanes) : 0;
const spreadTop = dueTop + DUE_HEIGHT, chartBottom = spreadTop + SPREAD_HEIGHT;
const spreadPitch = (SPREAD_HEIGHT - 16) / Math.max(1, spreadLanes);
const spreadY = (job) => spreadTop + 8 + data.spreadLanes[job] * spreadPitch;
const begins = data.jobs.map((_, job) => Math.min(...(data.setupStarts ?? data.starts).slice(data.firsts[job], data.firsts[job + 1])));
// The bars of people and tools come behind all operations, and each stands for one of those.
const operations = data.firsts[jobs];
const barsOf = data.jobs.map((_, job) => Array.from({ length: data.firsts[job + 1] - data.firsts[job] }, (_, step) => data.firsts[job] + step));
data.jobOf.forEach((job, at) => barsOf[job].push(operations + at));
const sourceOf = (bar) => (bar < operations ? bar : data.sources[bar - operations]);
let from = 0, to = data.span, chosen = -1;

const plotWidth = () => chart.clientWidth - LEFT - RIGHT;
const xOf = (time) => LEFT + ((time - from) / (to - from)) * plotWidth();
const timeAt = (x) => from + ((x - LEFT) / plotWidth()) * (to - from);
// Operations are numbered job by job.
const machineOf = (operation) => (data.on ? data.on[operation] : operation % machines);
const topOf = (operation) => nameHeight + ROW * data.tops[operation];
const heightOf = (operation) => ROW * data.heights[machineOf(operation)];
const beginOf = (operation) => (data.setups ? data.setupStarts[operation] : data.starts[operation]);
const startOf = (job) => data.starts[data.firsts[job]];
const dueY = (job) => dueTop + 8 + (data.dueLanes[job] * (DUE_HEIGHT - 14)) / Math.max(1, dueLanes);
const endOf = (job) => data.ends[data.firsts[job + 1] - 1];
const waitAfter = (job, own) => (own + 1 < data.firsts[job + 1] ? data.starts[own + 1] - data.ends[own] : 0);
const plain = (number) => String(Number(number.toPrecision(8)));
const lasting = (time) => `${plain(time)} ${data.unit}`.trim();
const secondsOf = (time) => data.clock[0] + time * data.clock[1];
const stamp = (seconds) => new Date(Math.round(seconds) * 1000).toISOString().slice(0, 19).replace("T", " ");
const moment = (time) => (data.clock ? stamp(secondsOf(time)).replace(/:00$/, "") : lasting(time));
const roughMoment = (time) => (data.clock ? stamp(secondsOf(time) + 30).slice(0, 16) : lasting(Number(time.toPrecision(5))));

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
  const bottom = chartBottom;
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
    const y = nameHeight + (ROW * (data.rows[machine][0] + data.rows[machine][1])) / 2;
    pen.fillStyle = "#777";
    pen.fillText(data.busy[machine], LEFT - 8, y);
    pen.fillStyle = "#333";
    pen.fillText(fitted(pen, name, LEFT - BUSY - (suffix ? 36 : 10)) + suffix, LEFT - BUSY - 8, y);
  });
  pen.fillStyle = "#bbb";
  for (const divider of data.dividers) pen.fillRect(0, nameHeight + ROW * divider, LEFT + plotWidth(), 1);
  pen.fillStyle = "#333";
  if (hasDue) pen.fillText("Due", LEFT - BUSY - 8, dueTop + 9);
  if (SPREAD_HEIGHT) pen.fillText("Ends", LEFT - BUSY - 8, spreadTop + 9);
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
function drawWait(pen, job, own) {
  const x = xOf(data.ends[own]), next = xOf(data.starts[own + 1]), y = topOf(own), height = heightOf(own);
  if (data.blocks) {
    for (pen.fillStyle of [data.colours[job], hatching]) pen.fillRect(x, y, next - x, height);
    return;
  }
  const goesUp = topOf(own + 1) < y;
  pen.strokeStyle = job === chosen ? "black" : data.colours[job];
  pen.lineWidth = job === chosen && !isPlant ? 2 : 1.2;
  pen.beginPath();
  pen.moveTo(x, goesUp ? y : y + height);
  pen.lineTo(next, topOf(own + 1) + (goesUp ? heightOf(own + 1) : 0));
  pen.stroke();
}

function drawRoute(pen, job) {
  for (let own = data.firsts[job]; own + 1 < data.firsts[job + 1]; own++) drawWait(pen, job, own);
}

function drawJob(pen, job) {
  for (const own of barsOf[job]) {
    const x = xOf(data.starts[own]), width = xOf(data.ends[own]) - x, y = topOf(own), height = heightOf(own);
    if (data.setups && data.setups[own]) {
      pen.fillStyle = data.setupColour;
      pen.fillRect(xOf(beginOf(own)), y + 0.36 * height, x - xOf(beginOf(own)), 0.28 * height);
    }
    if (!isPlant && waitAfter(job, own) > 0) drawWait(pen, job, own);
    if (!width) continue;
    pen.fillStyle = data.late[job] && width < 4 ? data.lateColour : data.colours[job];
    pen.fillRect(x, y, Math.max(0.5, width - (width > 4)), height);
    if ((data.late[job] && width >= 4) || job === chosen) {
      pen.strokeStyle = job === chosen ? "black" : data.lateColour;
      pen.lineWidth = width > 10 ? 2 : 1;
      pen.strokeRect(x + 1, y + 1, Math.max(1, width - 3), Math.max(1, height - 2));
    }
  }
}

// A plant's short bars get the name's last word, which mostly is the order's number.
function nameBars(pen, job) {
  const name = data.jobs[job], number = isPlant ? name.match(/[^\s-]*\d[^\s-]*$/) : null;
  const names = [name, ...(number ?? [])].map((text) => [text, pen.measureText(text).width]);
  pen.fillStyle = "black";
  for (const own of barsOf[job]) {
    const left = Math.max(xOf(data.starts[own]), LEFT), right = Math.min(xOf(data.ends[own]), LEFT + plotWidth());
    let [text] = names.find(([, width]) => right - left > width + 6) ?? [];
    if (!text && isPlant && right - left > 34) text = fitted(pen, name, right - left - 6);
    if (text && heightOf(own) > 11) pen.fillText(text, (left + right) / 2, topOf(own) + heightOf(own) / 2 + 1);
  }
}

// A veil, through which paused work shows faintly.
function drawClosedHours(pen) {
  pen.fillStyle = data.closedColour;
  pen.globalAlpha = data.closedOpacity;
  data.rows.forEach(([top, bottom], machine) => {
    const y = Math.round(nameHeight + ROW * top), height = Math.round(nameHeight + ROW * bottom) - y;
    for (const [start, end] of data.closed[data.hours[machine]]) {
      if (start < to && end > from) pen.fillRect(xOf(start), y, xOf(end) - xOf(start), height);
    }
  });
  pen.globalAlpha = 1;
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

// From the 10% date to the 90% date, with a dot at the 50% date. The chosen job's is tied to its last bar.
function drawSpread(pen, job) {
  const [early, middle, late] = data.spreads[job].map(xOf), y = spreadY(job);
  const height = job === chosen ? 5 : Math.max(1, Math.min(4, spreadLanes ? spreadPitch - 1 : 4));
  pen.fillStyle = job === chosen ? "black" : data.colours[job];
  pen.fillRect(early, y - height / 2, Math.max(1, late - early), height);
  pen.fillStyle = "black";
  pen.beginPath();
  pen.arc(middle, y, job === chosen ? 5 : height / 2, 0, 2 * Math.PI);
  pen.fill();
  if (job !== chosen) return;
  const last = data.firsts[job + 1] - 1;
  pen.globalAlpha = 0.12;
  pen.fillRect(early, topOf(last), late - early, y - topOf(last));
  pen.globalAlpha = 1;
}

function drawMarks(pen) {
  pen.strokeStyle = data.loadColour;
  pen.lineWidth = 1.2;
  for (const [machine, start, end] of data.loads) {
    const [top, bottom] = data.rows[machine];
    pen.strokeRect(xOf(start), nameHeight + ROW * (top + 0.08), xOf(end) - xOf(start), ROW * (bottom - top - 0.16));
  }
  pen.strokeStyle = data.conflictColour;
  pen.lineWidth = 3;
  for (const own of Object.keys(data.conflicts)) {
    pen.strokeRect(xOf(data.starts[own]), topOf(own), Math.max(1, xOf(data.ends[own]) - xOf(data.starts[own])), heightOf(own));
  }
  pen.fillStyle = data.nowColour;
  if (data.now !== null) pen.fillRect(xOf(data.now) - 1, nameHeight, 2, chartBottom - nameHeight);
}

// Names stand above the jobs' first bars in view. Late jobs always have theirs, pushed apart; others if there is room.
function drawNames(pen, visible) {
  const barOf = (job) => {
    let own = data.firsts[job];
    while (own + 1 < data.firsts[job + 1] && data.ends[own] < from) own++;
    return own;
  };
  const middle = (own) => (xOf(Math.max(from, data.starts[own])) + xOf(Math.min(to, data.ends[own]))) / 2;
  const names = visible.map((job) => ({ job, own: barOf(job) })).filter(({ own }) => data.starts[own] <= to)
    .map((name) => ({ ...name, x: middle(name.own) })).sort((one, other) => one.x - other.x);
  const sure = names.filter(({ job }) => data.late[job] || job === chosen), gap = Math.min(12, plotWidth() / (sure.length + 1));
  sure.forEach((name, at) => (name.x = Math.max(name.x, at ? sure[at - 1].x + gap : LEFT + gap / 2)));
  sure.reduceRight((limit, name) => (name.x = Math.min(name.x, limit)) - gap, LEFT + plotWidth() - gap / 2);
  const shown = [...sure];
  let last = -Infinity, next = 0;
  for (const name of names.filter(({ job }) => !data.late[job] && job !== chosen)) {
    while (next < sure.length && sure[next].x <= name.x - 12) next++;
    if (name.x - last < 12 || (next < sure.length && sure[next].x < name.x + 12)) continue;
    last = name.x;
    shown.push(name);
  }
  pen.textAlign = "left";
  for (const { job, own, x } of shown) {
    pen.fillStyle = pen.strokeStyle = data.late[job] ? data.lateColour : "#1a1a1a";
    pen.lineWidth = 0.5;
    pen.beginPath();
    [[x, nameHeight - 9], [middle(own), nameHeight], [middle(own), topOf(own)]].forEach((point) => pen.lineTo(...point));
    if (data.late[job]) pen.stroke();
    pen.save();
    pen.translate(x, nameHeight - (data.late[job] ? 10 : 2));
    pen.rotate(-Math.PI / 2);
    pen.font = (job === chosen ? "bold " : "") + FONT.replace("12", Math.max(1, gap));
    pen.fillText(fitted(pen, data.jobs[job], nameHeight - 12), 0, 0);
    pen.restore();
  }
}

function visibleJobs() {
  return [...data.jobs.keys()].filter((job) => begins[job] <= to && endOf(job) >= from);
}

function drawOverview() {
  const pen = cleared(overview, 22), x = (time) => LEFT + (time / data.span) * plotWidth();
  for (let job = 0; job < jobs; job++) {
    pen.fillStyle = data.late[job] ? data.lateColour : "#b9c6d4";
    pen.fillRect(x(endOf(job)) - 1, 5, 1.5, 12);
  }
  pen.strokeRect(x(from), 1, Math.max(2, x(to) - x(from)), 20);
  pen.fillStyle = "#555";
  pen.textAlign = "right";
  pen.fillText("Whole plan", LEFT - 8, 11);
}

function draw() {
  const pen = cleared(chart, chartBottom + AXIS), visible = visibleJobs();
  drawFrame(pen);
  pen.beginPath();
  pen.rect(LEFT - 4, 0, plotWidth() + 8, chartBottom);
  pen.clip();
  pen.textAlign = "center";
  visible.forEach((job) => drawJob(pen, job));
  drawClosedHours(pen);
  visible.forEach((job) => nameBars(pen, job));
  if (isPlant && chosen >= 0) drawRoute(pen, chosen);
  data.due.forEach((due, job) => due !== null && job !== chosen && drawDue(pen, job));
  if (chosen >= 0 && data.due[chosen] !== null) drawDue(pen, chosen);
  data.spreads.forEach((_, job) => job !== chosen && drawSpread(pen, job));
  if (SPREAD_HEIGHT && chosen >= 0) drawSpread(pen, chosen);
  drawMarks(pen);
  drawNames(pen, visible.filter(isNamedAbove));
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
  const length = endOf(job) - startOf(job);
  chosen = job;
  show(startOf(job) - length, 3 * length);
}

// The job at a point, with the lines that describe that part of it.
function partAt(x, y) {
  const time = timeAt(x), slack = (2 * (to - from)) / plotWidth();
  if (SPREAD_HEIGHT && y > spreadTop) {
    const near = ([early, , late], job) => Math.abs(y - spreadY(job)) <= Math.max(2, spreadPitch / 2)
      && time >= early - slack && time <= late + slack;
    return [data.spreads.findIndex(near), []];
  }
  if (y > dueTop) {
    const near = (due, job) => due !== null && Math.abs(y - dueY(job)) < 5 && time >= due - 2 * slack
      && time <= (data.late[job] ? endOf(job) : due) + 2 * slack;
    return [data.due.findIndex(near), []];
  }
  for (const margin of [0, slack]) {
    for (const job of visibleJobs()) {
      for (const own of barsOf[job]) {
        const below = y - topOf(own), start = data.starts[own], end = data.ends[own];
        const setup = data.setups ? data.setups[own] : 0, paused = data.paused ? data.paused[own] : 0;
        const wait = waitAfter(job, own), leaves = data.blocks ? end + wait : end;
        if (below < 0 || below > heightOf(own) || time < beginOf(own) - margin || time > leaves + margin) continue;
        const lines = [`${data.machines[machineOf(own)]}: ${moment(start)} to ${moment(end)} (${lasting(end - start - paused)})`];
        if (isPlant) lines.push(`Step ${sourceOf(own) - data.firsts[job] + 1} of ${data.firsts[job + 1] - data.firsts[job]}`);
        if (own >= operations) lines.push(`On ${data.machines[machineOf(sourceOf(own))]}`);
        lines.push(...(data.details[sourceOf(own)] ?? []), ...(data.conflicts[sourceOf(own)] ?? []));
        if (paused > 0) lines.push(`Paused for ${lasting(paused)} while the machine is closed`);
        if (wait > 0) lines.push(`Then ${data.blocks ? "blocks it" : "waits"} for ${lasting(wait)}`);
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
  lines.push(`Whole job: ${moment(startOf(job))} to ${moment(endOf(job))}`);
  if (data.due[job] !== null) {
    const distance = lasting(Math.abs(endOf(job) - data.due[job]));
    lines.push(`Due ${data.dueDays[job] ?? moment(data.due[job])}: ${data.late[job] ? `late by ${distance}` : `${distance} to spare`}`);
  }
  if (SPREAD_HEIGHT) {
    const [, middle, late] = data.spreads[job].map(roughMoment);
    lines.push(`Ends by ${middle} in 50% of the scenarios, and by ${late} in 90%`);
    if (data.chances) lines.push(`Chance to be on time: ${data.chances[job]}`);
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
// A long plan opens at a size that can be read: on its first jobs, on now, or on its first conflict.
const conflicts = Object.keys(data.conflicts).map((own) => data.starts[own]);
const focus = data.now ?? (conflicts.length ? conflicts.reduce((one, other) => Math.min(one, other)) : 0);
if (isPlant) {
  const lengths = data.ends.map((end, own) => end - data.starts[own]).sort((one, other) => one - other);
  const length = (lengths[lengths.length >> 1] * plotWidth()) / 30 || data.span;
  show(Math.max(Math.min(...begins), focus - length / 8), length);
} else {
  const length = jobs > JOBS_AT_FIRST ? endOf(JOBS_AT_FIRST * 2 / 3) : data.span;
  show(focus - length / 8, length);
}
