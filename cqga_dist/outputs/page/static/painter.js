// Paints what is in view of a plan. Its work grows with the pixels on the screen, and hardly with the plan.
"use strict";

const FONT = "12px system-ui, sans-serif";
const CLOCK_STEPS = [1, 5, 15, 30, 60, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400, 172800, 604800];
const AXIS_HEIGHT = 34;
const DUE_HEIGHT = 16;
const BUSY_WIDTH = 40;
const INK = "#1a1a1a";

function hatching(colour, background) {
  const tile = element("canvas", { width: 6, height: 6 });
  const pen = tile.getContext("2d");
  pen.fillStyle = background;
  pen.fillRect(0, 0, 6, 6);
  pen.fillStyle = colour;
  for (let at = 0; at < 6; at++) pen.fillRect(at, 5 - at, 1.5, 1);
  return pen.createPattern(tile, "repeat");
}

// Where things lie on the canvas. Rows scroll under the axis, which stays.
class View {
  from = 0;
  to = 1;
  scrolled = 0;

  fit(plan, pen, width, height) {
    pen.font = `bold ${FONT}`;
    const longest = Math.max(50, ...plan.rows.map((row) => pen.measureText(row.name).width));
    const spreadLanes = plan.jobs.spreadLanes.reduce((most, lane) => Math.max(most, lane + 1), 0);
    Object.assign(this, { width, height });
    this.left = Math.ceil(Math.min(longest + 12, 0.22 * width)) + BUSY_WIDTH;
    this.plotWidth = Math.max(10, width - this.left - 6);
    this.head = AXIS_HEIGHT + (plan.hasDue ? DUE_HEIGHT : 0);
    this.spreadPitch = Math.min(7, 160 / Math.max(1, spreadLanes));
    const spreads = spreadLanes && 16 + spreadLanes * this.spreadPitch;
    const rows = plan.rows.at(-1).bottom;
    this.rowHeight = Math.max(longest + 12 > 0.22 * width ? 28 : 20, Math.min(44, (height - this.head - spreads - 2) / rows));
    this.fullHeight = this.head + rows * this.rowHeight + spreads;
  }

  xOf(time) {
    return this.left + ((time - this.from) / (this.to - this.from)) * this.plotWidth;
  }

  timeAt(x) {
    return this.from + ((x - this.left) / this.plotWidth) * (this.to - this.from);
  }

  yOf(depth) {
    return this.head + depth * this.rowHeight - this.scrolled;
  }

  depthAt(y) {
    return (y - this.head + this.scrolled) / this.rowHeight;
  }

  get timeAPixel() {
    return (this.to - this.from) / this.plotWidth;
  }
}

class Painter {
  constructor(pen, plan, view) {
    Object.assign(this, { pen, plan, view });
    this.downHatching = hatching(plan.paint.down, "rgba(255, 236, 224, 0.85)");
    this.blockedHatching = hatching(plan.paint.setup, "rgba(255, 255, 255, 0.7)");
    this.widths = new Map();
    // A short bar gets the name's last word, which mostly is the order's number.
    this.captions = plan.jobs.names.map((name) => [name, ...(name.match(/(?<![^\s-])[^\s#-]*\d[^\s-]*$/) ?? [])]);
  }

  widthOf(text) {
    if (!this.widths.has(text)) this.widths.set(text, this.pen.measureText(text).width);
    return this.widths.get(text);
  }

  fitted(text, width) {
    if (this.widthOf(text) <= width) return text;
    const letters = Array.from(text).slice(0, 200);
    const count = firstWhere(letters.length, (at) => this.widthOf(`${letters.slice(0, at + 1).join("")}…`) > width);
    return `${letters.slice(0, count).join("")}…`;
  }

  // Its left, its top, its width and its height. Far outside the view a canvas loses its precision.
  boxOf(bar, start = this.plan.bars.starts[bar], end = this.plan.bars.ends[bar]) {
    const { plan, view } = this;
    const left = Math.max(view.xOf(start), -10);
    const right = Math.min(view.xOf(end), view.width + 10);
    return [left, view.yOf(plan.bars.tops[bar]), Math.max(0, right - left), plan.rows[plan.bars.rows[bar]].lane * view.rowHeight];
  }

  // The same for an operation that would be on another row, or start at another time.
  boxElsewhere(bar, row, start, end = start + this.plan.bars.ends[bar] - this.plan.bars.starts[bar]) {
    const [x, , width] = this.boxOf(bar, start, end);
    const { top, bottom } = this.plan.rows[row];
    return [x, this.view.yOf(top + 0.1), Math.max(2, width), (bottom - top - 0.2) * this.view.rowHeight];
  }

  paint(marks) {
    const { pen, plan, view } = this;
    const isInView = (row) => view.yOf(plan.rows[row].bottom) > view.head && view.yOf(plan.rows[row].top) < view.height;
    const rows = [...plan.rows.keys()].filter(isInView);
    const ticks = this.ticks();
    pen.font = FONT;
    pen.textBaseline = "middle";
    pen.fillStyle = "white";
    pen.fillRect(0, 0, view.width, view.height);
    pen.fillStyle = "#e6e8eb";
    for (const [time] of ticks) pen.fillRect(Math.round(view.xOf(time)), view.head, 1, view.height);
    for (const row of rows) this.paintRow(row, marks);
    this.paintLoads();
    this.paintSpreads(marks.job);
    if (marks.showsOldPlaces) Object.keys(plan.moved).forEach((bar) => this.paintOldPlace(Number(bar), false));
    if (marks.job >= 0) this.paintChosen(marks);
    if (marks.draft) this.paintDraft(marks.draft);
    this.paintHead(ticks, marks.job);
    this.paintNames(rows, marks.draft);
  }

  paintRow(row, marks) {
    const { pen, plan, view } = this;
    const { bars, jobs, paint } = plan;
    const wide = [];
    let lastPixel = -Infinity;
    let lastTop = -1;
    let wasLate = false;
    const inView = plan.barsIn(row, view.from, view.to);
    for (const bar of inView) {
      const job = bars.jobs[bar];
      const isLate = jobs.late[job];
      // A bar within the pixels of the last one would hardly show, unless it is the first late one there.
      if (view.xOf(bars.ends[bar]) < lastPixel && bars.tops[bar] === lastTop && (wasLate || !isLate)) continue;
      const [x, y, width, height] = this.boxOf(bar);
      wasLate = isLate;
      lastPixel = Math.ceil(x + width) + 1;
      lastTop = bars.tops[bar];
      if (bars.setups[bar] > view.timeAPixel / 2) {
        const [left, , length] = this.boxOf(bar, bars.begins[bar], bars.starts[bar]);
        pen.fillStyle = paint.setup;
        pen.fillRect(left, y + 0.36 * height, length, 0.28 * height);
      }
      if (plan.waitShownAfter(bar)) this.paintWait(bar, jobs.colours[job]);
      if (bars.ends[bar] === bars.starts[bar] && bar >= plan.operations) continue;
      pen.fillStyle = isLate && width < 6 ? paint.late : jobs.colours[job];
      pen.fillRect(Math.round(x), y, width > 4 ? Math.round(x + width) - Math.round(x) - 1 : Math.ceil(width) || 1, height);
      if (width >= 6) wide.push(bar);
    }
    this.paintHours(row);
    for (const bar of wide) this.paintCaption(bar);
    if (marks.hasMarks) for (const bar of inView) this.paintMarks(bar);
  }

  // A veil, through which paused work shows faintly.
  paintHours(row) {
    const { pen, plan, view } = this;
    const { top, bottom, hours, down } = plan.rows[row];
    const y = Math.round(view.yOf(top));
    const height = Math.round(view.yOf(bottom)) - y;
    const veil = (spans, style, opacity) => {
      pen.fillStyle = style;
      pen.globalAlpha = opacity;
      for (let at = firstWhere(spans.length, (span) => spans[span][1] > view.from); spans[at]?.[0] < view.to; at++) {
        const left = Math.round(Math.max(view.left, view.xOf(spans[at][0])));
        pen.fillRect(left, y, Math.round(Math.min(view.width, view.xOf(spans[at][1]))) - left, height);
      }
    };
    veil(plan.closed[hours], plan.paint.closed, plan.paint.closedOpacity);
    veil(down, this.downHatching, 1);
    pen.globalAlpha = 1;
  }

  paintCaption(bar) {
    const { pen, plan, view } = this;
    const job = plan.bars.jobs[bar];
    const [x, y, width, height] = this.boxOf(bar);
    if (plan.jobs.late[job]) this.frame([x + 1, y + 1, width - 3, height - 2], plan.paint.late, 2);
    const left = Math.max(x, view.left);
    const room = Math.min(x + width, view.width) - left - 5;
    if (room < 12 || height < 10) return;
    const text = this.captions[job].find((caption) => this.widthOf(caption) <= room);
    pen.fillStyle = "black";
    pen.textAlign = "center";
    if (text || room > 34) pen.fillText(text ?? this.fitted(plan.jobs.names[job], room), left + room / 2 + 2, y + height / 2 + 1);
  }

  paintMarks(bar) {
    const { pen, plan } = this;
    const operation = plan.bars.sources[bar];
    const isMoved = bar in plan.moved || (plan.jobs.isNew[plan.bars.jobs[bar]] && bar === operation);
    if (!isMoved && !plan.pinned.has(bar) && !(operation in plan.conflicts)) return;
    const [x, y, width, height] = this.boxOf(bar);
    pen.fillStyle = plan.paint.moved;
    if (isMoved) pen.fillRect(x, y + height - 2, Math.max(2, width - 1), 4);
    if (operation in plan.conflicts) this.frame([x, y, Math.max(1, width), height], plan.paint.conflict, 3);
    if (!plan.pinned.has(bar)) return;
    pen.fillStyle = "black";
    pen.fillRect(x - 1, y - 2, 2, height + 4);
    pen.beginPath();
    pen.arc(x, y, 4, 0, 2 * Math.PI);
    pen.fill();
  }

  frame(box, colour, thickness, dashes = []) {
    const { pen } = this;
    pen.strokeStyle = colour;
    pen.lineWidth = thickness;
    pen.setLineDash(dashes);
    pen.strokeRect(...box);
    pen.setLineDash([]);
  }

  line(points, colour, thickness) {
    const { pen } = this;
    pen.strokeStyle = colour;
    pen.lineWidth = thickness;
    pen.beginPath();
    points.forEach((point) => pen.lineTo(...point));
    pen.stroke();
  }

  // A blocking job's bar goes on, hatched. A waiting job has a line from its bar to its next one.
  paintWait(bar, colour) {
    const { pen, plan, view } = this;
    const { ends, starts } = plan.bars;
    const box = this.boxOf(bar, ends[bar], starts[bar + 1]);
    if (plan.blocks && colour !== INK) {
      for (pen.fillStyle of [colour, this.blockedHatching]) pen.fillRect(...box);
      return;
    }
    const next = this.boxOf(bar + 1);
    this.line([[view.xOf(ends[bar]), box[1] + box[3] / 2], [view.xOf(starts[bar + 1]), next[1] + next[3] / 2]], colour, 1.2);
  }

  paintLoads() {
    const { plan, view } = this;
    for (const [row, start, end] of plan.loads) {
      if (start < view.to && end > view.from) this.frame(this.boxElsewhere(0, row, start, end), plan.paint.load, 1.2);
    }
  }

  spreadY(job) {
    return this.view.yOf(this.plan.rows.at(-1).bottom) + 10 + this.plan.jobs.spreadLanes[job] * this.view.spreadPitch;
  }

  // From the 10% date to the 90% date, with a mark at the 50% date.
  paintSpreads(chosen) {
    const { pen, plan, view } = this;
    plan.jobs.spreads.forEach((times, job) => {
      const [early, middle, late] = times.map((time) => view.xOf(time));
      const height = job === chosen ? 6 : Math.max(1, Math.min(4, view.spreadPitch - 1));
      pen.fillStyle = job === chosen ? "black" : plan.jobs.colours[job];
      pen.fillRect(early, this.spreadY(job) - height / 2, Math.max(1, late - early), height);
      pen.fillStyle = "black";
      pen.fillRect(middle - 1, this.spreadY(job) - height / 2, 2, height);
    });
  }

  paintOldPlace(bar, isTied) {
    const [row, start] = this.plan.moved[bar];
    const old = this.boxElsewhere(bar, row, start);
    const now = this.boxOf(bar);
    if (old[0] < this.view.width && old[0] + old[2] > 0) this.frame(old, this.plan.paint.moved, 1, [3, 2]);
    if (isTied) this.line([[old[0], old[1] + old[3] / 2], [now[0], now[1] + now[3] / 2]], this.plan.paint.moved, 1);
  }

  paintChosen(marks) {
    const { plan, view } = this;
    for (const bar of plan.barsOfJob[marks.job]) {
      const [x, y, width, height] = this.boxOf(bar);
      if (!plan.isLast(bar)) this.paintWait(bar, INK);
      if (bar in plan.moved) this.paintOldPlace(bar, true);
      this.frame([x, y, Math.max(1, width - 1), height], "black", 2);
      if (bar === marks.bar) this.frame([x - 3, y - 3, width + 5, height + 6], "#e69500", 3);
    }
    const due = plan.jobs.due[marks.job];
    if (due !== null) this.line([[view.xOf(due), 0], [view.xOf(due), view.height]], plan.jobs.late[marks.job] ? plan.paint.late : INK, 1);
  }

  paintDraft({ bar, row, start, verdict }) {
    const { pen, plan } = this;
    const box = this.boxElsewhere(bar, row, start, verdict?.end);
    pen.globalAlpha = 0.75;
    pen.fillStyle = plan.jobs.colours[plan.bars.jobs[bar]];
    pen.fillRect(...box);
    pen.globalAlpha = 1;
    this.frame(box, verdict?.isBroken ? plan.paint.conflict : "black", 2, [4, 2]);
  }

  // Each has its time and its text.
  ticks() {
    const { plan, view } = this;
    const least = 64 * view.timeAPixel;
    const power = 10 ** Math.floor(Math.log10(least));
    let step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => size >= least);
    let offset = 0;
    if (plan.clock) {
      const seconds = least * plan.clock[1];
      step = (CLOCK_STEPS.find((size) => size >= seconds) ?? Math.ceil(seconds / 604800) * 604800) / plan.clock[1];
      // Weeks begin on Monday, four days after the first Thursday of 1970.
      offset = (plan.clock[0] - 4 * 86400) / plan.clock[1];
    }
    const found = [];
    for (let at = Math.ceil((view.from + offset) / step); at * step - offset <= view.to; at++) {
      const time = at * step - offset;
      found.push([time, plan.clock ? plan.stamp(time).slice(11) : plan.stamp(time)]);
    }
    return found;
  }

  paintHead(ticks, chosen) {
    const { pen, plan, view } = this;
    pen.fillStyle = "#f6f7f9";
    pen.fillRect(0, 0, view.width, view.head);
    pen.fillStyle = "#333";
    pen.textAlign = "center";
    const showsHours = !plan.clock || ticks.some(([, text]) => text !== "00:00") || ticks.length < 2;
    if (showsHours) for (const [time, text] of ticks) pen.fillText(text, view.xOf(time), 26);
    pen.textAlign = "left";
    if (plan.clock) this.paintDays(ticks, showsHours);
    else pen.fillText(plan.unit ? `Time (${plan.unit})` : "Time", view.left + 2, 10);
    if (plan.hasDue) this.paintDueDates(chosen);
    pen.fillStyle = plan.paint.now;
    if (plan.now !== null) pen.fillRect(view.xOf(plan.now) - 1, 18, 2, view.height);
  }

  paintDays(ticks, showsHours) {
    const { pen, plan, view } = this;
    const day = 86400 / plan.clock[1];
    const first = view.from - ((((view.from + plan.clock[0] / plan.clock[1]) % day) + day) % day);
    const midnights = Array.from({ length: showsHours ? Math.ceil((view.to - first) / day) : 0 }, (_, at) => first + at * day);
    const times = showsHours ? midnights : ticks.map(([time]) => time);
    pen.font = `bold ${FONT}`;
    let free = -Infinity;
    times.forEach((time, at) => {
      const x = Math.max(view.left, view.xOf(time));
      const text = plan.dayAt(time + day / 1e5);
      const end = x + pen.measureText(text).width + 6;
      if (x < free || (x === view.left && end > view.xOf(times[at + 1] ?? Infinity))) return;
      pen.fillRect(x, 2, 1, 16);
      pen.fillText(text, x + 4, 10);
      free = end;
    });
    pen.font = FONT;
  }

  paintDueDates(chosen) {
    const { pen, plan, view } = this;
    const y = AXIS_HEIGHT + DUE_HEIGHT / 2;
    const marks = new Map();
    plan.jobs.due.forEach((due, job) => {
      const x = Math.round(view.xOf(due) / 3) * 3;
      const isSeen = due !== null && x > view.left - 5 && x < view.width;
      if (isSeen && (plan.jobs.late[job] || !marks.has(x))) marks.set(x, plan.jobs.late[job] ? plan.paint.late : "#6b7683");
    });
    if (chosen >= 0 && plan.jobs.due[chosen] !== null) {
      const x = view.xOf(plan.jobs.due[chosen]);
      if (plan.jobs.late[chosen]) this.line([[x, y], [view.xOf(plan.endOf(chosen)), y]], plan.paint.late, 2);
      marks.set(x, "black");
    }
    for (const [x, colour] of marks) {
      pen.fillStyle = colour;
      pen.beginPath();
      [[0, 4], [4, -4], [-4, -4]].forEach(([right, down]) => pen.lineTo(x + right, y + down));
      pen.fill();
    }
  }

  // A name that is too long takes two lines.
  linesOf(name, width) {
    const first = this.fitted(name, width);
    if (first === name) return [name];
    const cut = first.lastIndexOf(" ") > first.length / 2 ? first.lastIndexOf(" ") : first.length - 1;
    return [name.slice(0, cut), this.fitted(name.slice(cut).trim(), width)];
  }

  paintNames(rows, draft) {
    const { pen, plan, view } = this;
    const right = view.left - BUSY_WIDTH;
    pen.fillStyle = "white";
    pen.fillRect(0, view.head, view.left, view.height);
    pen.save();
    pen.beginPath();
    pen.rect(0, view.head, view.width, view.height);
    pen.clip();
    pen.textAlign = "right";
    for (const row of rows) {
      const { name, top, bottom, busy, isBottleneck } = plan.rows[row];
      const middle = view.yOf((top + bottom) / 2);
      pen.fillStyle = "#d8f0d8";
      if (draft && plan.machinesFor(draft.bar).includes(row)) pen.fillRect(0, view.yOf(top), view.left, (bottom - top) * view.rowHeight);
      pen.fillStyle = "#ffd97a";
      if (isBottleneck) pen.fillRect(right + 2, middle - 8, BUSY_WIDTH - 4, 16);
      pen.fillStyle = isBottleneck ? "black" : "#5a5f66";
      pen.fillText(busy, view.left - 5, middle + 1);
      const lines = this.linesOf(name, right - 8);
      pen.fillStyle = INK;
      lines.forEach((line, at) => pen.fillText(line, right - 2, middle + 1 + 13 * (at - (lines.length - 1) / 2)));
    }
    if (plan.jobs.spreads.length) pen.fillText("Ends", right - 2, view.yOf(plan.rows.at(-1).bottom) + 10);
    pen.fillStyle = "#bbb";
    for (const divider of plan.dividers) pen.fillRect(0, Math.round(view.yOf(divider)), view.width, 1);
    pen.restore();
    pen.fillStyle = "#f6f7f9";
    pen.fillRect(0, 0, view.left - 20, view.head);
    pen.fillStyle = "#5a5f66";
    pen.textAlign = "right";
    if (plan.hasDue) pen.fillText("Due", right - 2, AXIS_HEIGHT + DUE_HEIGHT / 2);
  }
}
