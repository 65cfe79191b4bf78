// The chart as a reader handles it, by pointer and by keyboard: look, choose and, on the board, move.
"use strict";

const DRAG_PIXELS = 4;
const MAGNET_PIXELS = 7;

class Chart extends EventTarget {
  plan = null;
  job = -1;
  bar = -1;
  // An operation on its way to another place: its bar, its row, its start and the verdict on that.
  draft = null;
  canMove = false;
  showsOldPlaces = false;
  view = new View();

  constructor() {
    super();
    const label = "The Gantt chart. Arrow keys go from step to step. The keys are listed under Help.";
    this.canvas = element("canvas", { id: "chart", tabIndex: 0, role: "application", "aria-label": label });
    this.spacer = element("div");
    this.scroller = element("div", { className: "scroller" }, this.canvas, this.spacer);
    this.overview = element("canvas", { className: "overview", "aria-hidden": "true" });
    this.tip = element("div", { id: "tip", className: "tip", hidden: true, "aria-hidden": "true" });
    this.voice = element("div", { className: "unseen", "aria-live": "polite" });
    this.pen = this.canvas.getContext("2d", { alpha: false });
    this.listen();
  }

  listen() {
    const { canvas } = this;
    new ResizeObserver(() => this.layOut()).observe(this.scroller);
    this.scroller.addEventListener("scroll", () => this.redraw());
    canvas.addEventListener("pointerdown", (event) => this.press(event));
    canvas.addEventListener("pointermove", (event) => (this.grip ? this.drag(event) : this.point(event)));
    canvas.addEventListener("pointerup", () => this.release());
    canvas.addEventListener("pointercancel", () => this.giveUp());
    canvas.addEventListener("pointerleave", () => (this.tip.hidden = !this.draft));
    canvas.addEventListener("blur", () => (this.tip.hidden = true));
    canvas.addEventListener("wheel", (event) => this.turn(event), { passive: false });
    canvas.addEventListener("keydown", (event) => this.plan && this.type(event) && event.preventDefault());
    for (const kind of ["pointerdown", "pointermove"]) {
      this.overview.addEventListener(kind, (event) => {
        const [first, last] = this.plan?.main ?? [];
        const middle = first + ((event.offsetX - this.view.left) / this.view.plotWidth) * (last - first);
        if (event.buttons && this.plan) this.look(middle - this.length / 2, this.length);
      });
    }
  }

  // A later plan of the same shop keeps the view and the choice.
  show(plan) {
    const old = this.plan;
    const name = old?.jobs.names[this.job];
    const step = old?.bars.steps[old.bars.sources[this.bar]];
    const number = old?.jobs.numbers[this.job];
    this.plan = plan;
    this.draft = this.grip = null;
    this.tip.hidden = true;
    this.painter = new Painter(this.pen, plan, this.view);
    this.hasMarks = plan.pinned.size + Object.keys({ ...plan.moved, ...plan.conflicts }).length > 0 || plan.jobs.isNew.includes(true);
    this.isNew ||= !old || String(old.clock) + old.unit !== String(plan.clock) + plan.unit;
    const same = plan.jobs.numbers.indexOf(number);
    this.job = plan.jobs.names[same] === name ? same : plan.jobs.names.indexOf(name);
    this.bar = plan.barsOfJob[this.job]?.find((bar) => plan.bars.steps[bar] === step) ?? -1;
    this.layOut();
    if (old && plan.now !== null && plan.now !== old.now) this.look(plan.now - this.length / 4, this.length);
  }

  layOut() {
    const { canvas, scroller, view, plan } = this;
    if (!plan || !scroller.clientWidth) return;
    view.fit(plan, this.pen, scroller.clientWidth, scroller.clientHeight);
    canvas.style.height = `${view.height}px`;
    this.spacer.style.height = `${Math.max(0, Math.floor(view.fullHeight - view.height))}px`;
    for (const [target, height] of [[canvas, view.height], [this.overview, 16]]) {
      target.width = Math.round(view.width * devicePixelRatio);
      target.height = Math.round(height * devicePixelRatio);
      target.getContext("2d").scale(devicePixelRatio, devicePixelRatio);
    }
    this.overview.style.width = `${view.width}px`;
    // By pixel of the overview, whether a job that ends there is late.
    this.endMarks = new Map();
    plan.jobs.late.forEach((isLate, job) => {
      const x = Math.round(this.overviewX(plan.endOf(job)));
      this.endMarks.set(x, isLate || this.endMarks.get(x));
    });
    if (this.isNew) this.openAtAReadableSize();
    this.isNew = false;
    this.draw();
  }

  // On now, or on the first broken rule, or else on the first work.
  openAtAReadableSize() {
    const { bars, conflicts, main, now, strays } = this.plan;
    const lengths = bars.ends.map((end, bar) => end - bars.starts[bar]).sort((one, other) => one - other);
    const length = Math.min(main[1] - main[0], (lengths[lengths.length >> 1] * this.view.plotWidth) / 22 || Infinity);
    const faults = Object.keys(conflicts).filter((bar) => !strays.includes(Number(bar))).map((bar) => bars.starts[bar]);
    const first = (times) => times.reduce((least, time) => Math.min(least, Math.max(main[0], time)), main[1]);
    const focus = now ?? first(faults.length ? faults : bars.begins);
    const from = Math.max(main[0], Math.min(focus - length / 8, main[1] - length));
    // A night at the end of the view would only take room.
    const lastEnd = bars.ends.reduce((last, end) => (end <= from + length ? Math.max(last, end) : last), focus);
    this.look(from, Math.min(length, Math.max(length / 2, 1.1 * (lastEnd - from))));
  }

  get length() {
    return this.view.to - this.view.from;
  }

  // A board has room behind its last work, to move things there.
  look(from, length) {
    const [first, last] = this.plan.whole;
    const end = last + (this.canMove ? length / 4 : length / 100);
    length = Math.min(1.3 * (last - first), Math.max(10 * this.plan.tick, (last - first) / 1e7, length));
    this.view.from = Math.max(first, Math.min(from, end - length));
    this.view.to = this.view.from + length;
    this.redraw();
  }

  lookAtAll() {
    const [first, last] = this.plan.main;
    this.look(first, last - first);
  }

  zoom(factor, around = (this.view.from + this.view.to) / 2) {
    this.look(around - (around - this.view.from) * factor, this.length * factor);
  }

  redraw() {
    this.frame ||= requestAnimationFrame(() => this.draw());
  }

  draw() {
    cancelAnimationFrame(this.frame);
    this.frame = 0;
    if (!this.plan || !this.view.width) return;
    this.view.scrolled = this.scroller.scrollTop;
    this.painter.paint(this);
    this.drawOverview();
    Object.assign(this.canvas.dataset, { from: this.view.from, to: this.view.to });
  }

  overviewX(time) {
    const [first, last] = this.plan.main;
    return this.view.left + Math.min(1, Math.max(0, (time - first) / (last - first))) * this.view.plotWidth;
  }

  drawOverview() {
    const { plan, view } = this;
    const pen = this.overview.getContext("2d");
    pen.clearRect(0, 0, view.width, 16);
    for (const [colour, isLate] of [["#b9c6d4", false], [plan.paint.late, true]]) {
      pen.fillStyle = colour;
      this.endMarks.forEach((hasALateOne, x) => Boolean(hasALateOne) === isLate && pen.fillRect(x - 1, 3, 1, 10));
    }
    const left = this.overviewX(view.from);
    pen.strokeRect(left, 1, Math.max(2, this.overviewX(view.to) - left), 14);
    Object.assign(pen, { font: FONT, fillStyle: "#555", textAlign: "right", textBaseline: "middle" });
    pen.fillText("Whole plan", view.left - 6, 9);
  }

  choose(job, bar = -1) {
    Object.assign(this, { job, bar, draft: null });
    this.voice.textContent = job < 0 ? "" : (bar < 0 ? this.plan.linesOfJob(job) : this.plan.linesOfBar(bar)).join(". ");
    this.redraw();
    this.dispatchEvent(new Event("choose"));
  }

  showJob(job) {
    const { plan, view } = this;
    const [start, end] = [plan.startOf(job), plan.endOf(job)];
    const hasStrays = plan.barsOfJob[job].some((bar) => plan.strays.includes(bar));
    const length = Math.max(this.length, 1.2 * (end - start));
    if (!hasStrays && (start < view.from || end > view.to)) this.look((start + end - length) / 2, length);
    this.choose(job, plan.jobs.firsts[job]);
    this.bringIntoView(plan.bars.rows[this.bar], plan.bars.starts[this.bar]);
  }

  showBar(bar) {
    const { bars } = this.plan;
    this.choose(bars.jobs[bar], bar);
    this.bringIntoView(bars.rows[bar], bars.starts[bar]);
    this.tellBeside(this.painter.boxOf(bar), this.plan.linesOfBar(bar));
  }

  bringIntoView(row, time) {
    const { view, scroller } = this;
    const { top, bottom } = this.plan.rows[row];
    if (time < view.from || time > view.to - this.length / 20) this.look(time - this.length / 3, this.length);
    scroller.scrollTop = Math.min(top * view.rowHeight, Math.max(scroller.scrollTop, view.head + bottom * view.rowHeight - view.height));
    view.scrolled = scroller.scrollTop;
  }

  placeOf(event) {
    const box = this.canvas.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  rowAt(y) {
    const depth = this.view.depthAt(y);
    return y < this.view.head ? -1 : this.plan.rows.findIndex(({ top, bottom }) => top <= depth && depth < bottom);
  }

  barAt(x, y) {
    const { plan, view } = this;
    const row = this.rowAt(y);
    if (row < 0 || x < view.left) return -1;
    const time = view.timeAt(x);
    const near = plan.barsIn(row, time - 3 * view.timeAPixel, time + 3 * view.timeAPixel);
    const distance = (bar) => {
      const [left, top, width, height] = this.painter.boxOf(bar);
      return Math.max(0, left - x, x - left - width) / 1000 + Math.max(0, top - y, y - top - height);
    };
    const isMet = (bar) => plan.blocks || plan.bars.ends[bar] >= time - 3 * view.timeAPixel;
    return near.filter(isMet).sort((one, other) => distance(one) - distance(other))[0] ?? -1;
  }

  // What is there, if it is no bar: a row's name, some due dates, or the spread of a job's end.
  linesAt(x, y) {
    const { plan, view } = this;
    const row = plan.rows[this.rowAt(y)];
    if (row && x < view.left) {
      const busy = row.busy === "∞" ? "It holds any number of jobs." : `Busy for ${row.busy} of its open time.`;
      return [row.name, busy + (row.isBottleneck ? " This is the bottleneck." : "")];
    }
    const time = view.timeAt(x);
    const down = row?.down.find(([start, end]) => start <= time && time < end);
    if (down) return [`${row.name} is ${row.isResource ? "away" : "down"} from ${plan.moment(down[0])} to ${plan.moment(down[1])}`];
    const jobs = [...plan.jobs.names.keys()];
    if (y > AXIS_HEIGHT && y < view.head) {
      const due = jobs.filter((job) => plan.jobs.due[job] !== null && Math.abs(view.xOf(plan.jobs.due[job]) - x) < 6);
      return due.slice(0, 12).map((job) => plan.linesOfJob(job).slice(0, 2).join(". ")).concat(due.length > 12 ? ["…"] : []);
    }
    const job = plan.jobs.spreads.findIndex(
      ([early, , late], at) => early <= time && time <= late && Math.abs(this.painter.spreadY(at) - y) <= Math.max(2, view.spreadPitch / 2),
    );
    return job < 0 ? [] : plan.linesOfJob(job);
  }

  // The tip stays within the window, and beside what it tells of.
  tellBeside([x, y, , height], lines, isBroken = false) {
    const { tip } = this;
    const box = this.canvas.getBoundingClientRect();
    tip.hidden = !lines.length;
    tip.textContent = lines.join("\n");
    tip.classList.toggle("broken", isBroken);
    tip.style.left = tip.style.top = "0";
    const below = box.top + y + height + 12;
    const top = below + tip.offsetHeight < innerHeight - 4 ? below : box.top + y - tip.offsetHeight - 12;
    tip.style.left = `${Math.max(4, Math.min(box.left + Math.max(0, x), document.documentElement.clientWidth - tip.offsetWidth - 4))}px`;
    tip.style.top = `${Math.max(4, top)}px`;
  }

  point(event) {
    if (!this.plan || this.draft) return;
    const [x, y] = this.placeOf(event);
    const bar = this.barAt(x, y);
    this.canvas.style.cursor = bar < 0 ? "grab" : this.canMove ? "move" : "pointer";
    this.tellBeside([x + 10, y, 0, 8], bar < 0 ? this.linesAt(x, y) : this.plan.linesOfBar(bar));
  }

  press(event) {
    if (!this.plan || event.button) return;
    const [x, y] = this.placeOf(event);
    this.grip = { x, y, bar: this.barAt(x, y), from: this.view.from, scrolled: this.scroller.scrollTop, hasMoved: false };
    this.canvas.setPointerCapture(event.pointerId);
  }

  drag(event) {
    const { grip, plan, view } = this;
    const [x, y] = this.placeOf(event);
    if (!grip.hasMoved && Math.hypot(x - grip.x, y - grip.y) < DRAG_PIXELS) return;
    const bar = this.canMove && grip.bar >= 0 ? plan.bars.sources[grip.bar] : -1;
    if (!grip.hasMoved && bar >= 0) this.choose(plan.bars.jobs[bar], bar);
    grip.hasMoved = true;
    const shift = (x - grip.x) * view.timeAPixel;
    if (bar < 0) {
      this.tip.hidden = true;
      this.scroller.scrollTop = grip.scrolled - (y - grip.y);
      this.look(grip.from - shift, this.length);
      return;
    }
    const row = plan.machinesFor(bar).includes(this.rowAt(y)) ? this.rowAt(y) : (this.draft?.row ?? plan.bars.rows[bar]);
    this.propose(bar, row, this.snapped(bar, row, plan.bars.starts[bar] + shift + view.from - grip.from));
  }

  release() {
    const { grip } = this;
    this.grip = null;
    if (grip && !grip.hasMoved) this.choose(this.plan.bars.jobs[grip.bar] ?? -1, grip.bar);
    else if (grip) this.drop();
  }

  // A round time that spans some pixels, and is a whole number of the shop's ticks.
  gridFor(pixels) {
    const { clock, tick } = this.plan;
    const least = pixels * this.view.timeAPixel;
    const power = 10 ** Math.floor(Math.log10(least));
    const steps = clock ? CLOCK_STEPS.map((seconds) => seconds / clock[1]) : [1, 2, 5, 10].map((factor) => factor * power);
    return Math.max(1, Math.round((steps.find((step) => step >= least) ?? steps.at(-1)) / tick)) * tick;
  }

  // To where it stood, to the end of what comes before it, or else to a round time.
  snapped(bar, row, start) {
    const { plan, view } = this;
    const { begins, starts, ends, setups } = plan.bars;
    const reach = MAGNET_PIXELS * view.timeAPixel;
    const others = plan.barsIn(row, start - reach - setups[bar], start + reach + ends[bar] - starts[bar]).filter((other) => other !== bar);
    const magnets = [
      starts[bar],
      ...(bar > 0 && !plan.isLast(bar - 1) ? [ends[bar - 1]] : []),
      ...others.flatMap((other) => [ends[other] + setups[bar], begins[other] - ends[bar] + starts[bar]]),
      ...plan.closed[plan.rows[row].hours].map(([, opening]) => opening),
    ].filter((time) => Math.abs(time - start) < reach);
    const grid = this.gridFor(2);
    const nearest = magnets.sort((one, other) => Math.abs(one - start) - Math.abs(other - start))[0];
    return Math.max(0, nearest ?? Math.round(start / grid) * grid);
  }

  propose(bar, row, start) {
    if (this.draft?.row === row && this.draft.start === start) return;
    this.draft = { bar, row, start, verdict: null };
    this.redraw();
    this.dispatchEvent(new Event("propose"));
  }

  // A verdict has its lines, the operation's end, and whether a rule is broken.
  judge(draft, verdict) {
    if (draft !== this.draft) return;
    draft.verdict = verdict;
    const place = `${this.plan.rows[draft.row].name}, ${this.plan.moment(draft.start)}`;
    this.voice.textContent = [place, ...verdict.lines].join(". ");
    this.tellBeside(this.painter.boxElsewhere(draft.bar, draft.row, draft.start), [place, ...verdict.lines], verdict.isBroken);
    this.redraw();
  }

  drop() {
    const { draft, plan } = this;
    const hasMoved = draft && (draft.row !== plan.bars.rows[draft.bar] || draft.start !== plan.bars.starts[draft.bar]);
    if (hasMoved) this.dispatchEvent(new Event("drop"));
    else this.giveUp();
  }

  giveUp() {
    this.draft = this.grip = null;
    this.tip.hidden = true;
    this.redraw();
  }

  // Over the names, the wheel scrolls the rows as it would any list.
  turn(event) {
    const [x] = this.placeOf(event);
    if (!this.plan || x < this.view.left) return;
    event.preventDefault();
    this.tip.hidden = true;
    const sideways = Math.abs(event.deltaX) > Math.abs(event.deltaY) ? event.deltaX : event.shiftKey && event.deltaY;
    if (sideways) this.look(this.view.from + sideways * this.view.timeAPixel, this.length);
    else this.zoom(event.deltaY > 0 ? 1.25 : 0.8, this.view.timeAt(x));
  }

  // Returns whether the key means anything here.
  type(event) {
    const arrow = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    const ofJob = this.plan.barsOfJob[this.job]?.filter((bar) => bar < this.plan.operations) ?? [];
    const toStep = (by) => ofJob.includes(this.plan.bars.sources[this.bar] + by) && this.showBar(this.plan.bars.sources[this.bar] + by);
    const actions = {
      "+": () => this.zoom(0.5),
      "=": () => this.zoom(0.5),
      "-": () => this.zoom(2),
      Home: () => this.lookAtAll(),
      PageUp: () => this.look(this.view.from - this.length / 2, this.length),
      PageDown: () => this.look(this.view.from + this.length / 2, this.length),
      ",": () => toStep(-1),
      ".": () => toStep(1),
      Enter: () => this.drop(),
      Escape: () => (this.draft ? this.giveUp() : (this.giveUp(), this.choose(-1))),
      p: () => this.bar >= 0 && this.dispatchEvent(new Event("pin")),
    };
    if (event.ctrlKey || event.metaKey || event.altKey || !(arrow || actions[event.key])) return false;
    if (!arrow) actions[event.key]();
    else if (event.shiftKey && this.canMove && this.bar >= 0) this.nudge(...arrow);
    else this.walk(...arrow);
    return true;
  }

  walk(right, down) {
    const { plan } = this;
    const { rows, starts } = plan.bars;
    if (right && this.bar >= 0) {
      const ofRow = plan.barsOfRow[rows[this.bar]];
      this.showBar(ofRow[ofRow.indexOf(this.bar) + right] ?? this.bar);
      return;
    }
    const time = this.bar < 0 ? this.view.from : starts[this.bar];
    const withWork = [...plan.rows.keys()].filter((row) => plan.barsOfRow[row].length);
    const row = this.bar < 0 ? withWork[0] : (withWork[withWork.indexOf(rows[this.bar]) + down] ?? rows[this.bar]);
    this.showBar(plan.barsOfRow[row].reduce((one, other) => (Math.abs(starts[other] - time) < Math.abs(starts[one] - time) ? other : one)));
  }

  nudge(right, down) {
    const { plan } = this;
    const bar = plan.bars.sources[this.bar];
    const { row, start } = this.draft ?? { row: plan.bars.rows[bar], start: plan.bars.starts[bar] };
    const machines = plan.machinesFor(bar);
    const newRow = machines[machines.indexOf(row) + down] ?? row;
    const newStart = Math.max(0, start + right * this.gridFor(6));
    this.bringIntoView(newRow, newStart);
    this.propose(bar, newRow, newStart);
  }
}
