// The chart with its controls and its key, and the table of jobs beside it.
"use strict";

const HELP = [
  "Click a step to choose its job. Point at anything for details.",
  "The wheel zooms, and scrolls over the names. Drag the background to move about.",
  "In the chart, arrow keys go from step to step, and comma and full stop along a job.",
  "+ and − zoom, Page Up and Page Down go through time, Home shows all, and Escape lets go.",
];
const HELP_WITH_MOVES = [
  "Drag a step to another time or machine. Or press Shift with an arrow key, and then Enter.",
  "P pins the chosen step, and Ctrl+Z undoes.",
];

class Viewer {
  chart = new Chart();
  sorting = null;

  constructor(place, table, canMove = false) {
    const { chart } = this;
    const button = (id, text, label, onclick) => element("button", { id, type: "button", "aria-label": label, onclick }, text);
    const popup = (title, list) => element("details", {}, element("summary", {}, title), list);
    const help = [...HELP, ...(canMove ? HELP_WITH_MOVES : ["Print the page, and you get the sheets for the floor."])];
    this.table = table;
    this.search = element("input", { id: "find", type: "search", placeholder: "Find a job", "aria-label": "Find a job" });
    this.found = element("span", { role: "status" });
    this.colours = element("ul", { className: "popup", tabIndex: 0 });
    this.legend = element("div", { className: "legend" });
    this.strays = element("button", { type: "button", className: "late", onclick: () => this.showNextStray() });
    const oldPlaces = element("input", { type: "checkbox", onchange: () => this.showOldPlaces(oldPlaces.checked) });
    this.oldPlaces = element("label", {}, oldPlaces, " Old places");
    const controls = element(
      "div",
      { className: "controls" },
      button("zoom-in", "+", "Zoom in", () => chart.zoom(0.5)),
      button("zoom-out", "−", "Zoom out", () => chart.zoom(2)),
      button("zoom-all", "All", "Show all", () => chart.lookAtAll()),
      this.search,
      this.found,
      popup("Colours", this.colours),
      popup("Help", element("ul", { className: "popup" }, ...help.map((line) => element("li", {}, line)))),
      this.oldPlaces,
      this.strays,
    );
    place.append(controls, chart.scroller, chart.overview, this.legend, chart.tip, chart.voice);
    chart.canMove = canMove;
    chart.addEventListener("choose", () => this.markTheChosen());
    this.search.addEventListener("input", () => this.find(0));
    this.search.addEventListener("keydown", (event) => event.key === "Enter" && this.find(this.match + 1));
    table.addEventListener("click", (event) => {
      const job = event.target.closest("tr")?.dataset.job;
      if (job) chart.showJob(Number(job));
    });
  }

  show(data) {
    const plan = (this.plan = new Plan(data));
    this.oldPlaces.hidden = !Object.keys(plan.moved).length;
    this.strays.hidden = !plan.strays.length;
    this.strays.textContent = `${plan.strays.length} far outside the plan: show`;
    this.fillTheKey();
    this.chart.show(plan);
    this.fillTheTable();
  }

  showOldPlaces(shows) {
    this.chart.showsOldPlaces = shows;
    this.chart.redraw();
  }

  showNextStray() {
    const { strays } = this.plan;
    this.chart.showBar(strays[(strays.indexOf(this.chart.bar) + 1) % strays.length]);
  }

  find(match) {
    const jobs = this.plan.find(this.search.value);
    this.match = match % (jobs.length || 1);
    this.found.textContent = jobs.length > 1 ? `${this.match + 1} of ${jobs.length}; Enter for the next` : "";
    if (!jobs.length && this.search.value.trim()) this.found.textContent = "None found";
    if (jobs.length) this.chart.showJob(jobs[this.match]);
  }

  fillTheKey() {
    const { bars, jobs, paint, rows, ...plan } = this.plan;
    const entry = (tag, style, text) => element(tag, {}, element("span", { className: "swatch", style }), text);
    const stripes = (colour) => ({ background: `repeating-linear-gradient(135deg, ${colour} 0 1px, #fff 1px 4px)` });
    const frame = (colour) => ({ border: `2px solid ${colour}` });
    const entries = [
      [bars.setups.some(Boolean), { background: paint.setup, height: "4px" }, "set-up"],
      [plan.loads.length, { border: `1px solid ${paint.load}` }, "one load"],
      [plan.blocks, stripes(paint.setup), "done, but blocking its machine"],
      [plan.showsWaiting, { background: jobs.colours[0], height: "1px" }, "waiting for its next machine"],
      [plan.closed.some((spans) => spans.length), { background: paint.closed }, "closed"],
      [rows.some((row) => row.down.length), stripes(paint.down), "down or away"],
      [bars.paused.some(Boolean), { background: jobs.colours[0], opacity: 0.3 }, "paused"],
      [plan.hasDue, { background: "#6b7683", clipPath: "polygon(20% 0, 80% 0, 50% 100%)" }, "due"],
      [plan.hasDue, frame(paint.late), "late"],
      [jobs.spreads.length, { background: jobs.colours[0], height: "4px" }, "a job ends here in 80% of the scenarios"],
      [Object.keys(plan.moved).length || jobs.isNew.includes(true), { background: paint.moved, height: "4px" }, "moved or new"],
      [plan.pinned.size, { background: "black", width: "8px", height: "8px", borderRadius: "4px" }, "pinned"],
      [Object.keys(plan.conflicts).length, frame(paint.conflict), "breaks a rule"],
      [plan.now !== null, { background: paint.now, width: "2px" }, "now"],
      [true, { background: "#ffd97a" }, "bottleneck, by % busy"],
    ];
    this.legend.replaceChildren(...entries.filter(([isShown]) => isShown).map(([, style, text]) => entry("span", style, text)));
    const kinds = new Map(jobs.kinds.map((kind, job) => [kind, jobs.colours[job]]));
    const names = [...kinds.keys()].sort(new Intl.Collator(undefined, { numeric: true }).compare);
    const shared = new Set(kinds.values()).size < kinds.size ? [element("li", {}, "There are ten colours, so some are shared.")] : [];
    this.colours.replaceChildren(...shared, ...names.slice(0, 200).map((kind) => entry("li", { background: kinds.get(kind) }, kind)));
  }

  // One name is a stop for the Tab key, and arrow keys go on from there.
  fillTheTable() {
    const { jobs, table: columns } = this.plan;
    const headings = columns.map(({ heading }) => {
      const sort = element("button", { type: "button", onclick: () => this.sortBy(heading) }, heading);
      return element("th", { scope: "col" }, sort);
    });
    this.rows = jobs.names.map((name, job) => {
      const choose = element("button", { type: "button", tabIndex: -1, onkeydown: (event) => this.walk(event) }, name);
      const cells = columns.slice(1).map(({ texts }) => element("td", {}, texts[job]));
      const row = element("tr", { className: jobs.late[job] ? "late" : "" }, element("td", {}, choose), ...cells);
      row.dataset.job = job;
      return row;
    });
    this.table.replaceChildren(element("thead", {}, element("tr", {}, ...headings)), element("tbody"));
    this.sort();
    this.markTheChosen();
  }

  walk(event) {
    const row = event.target.closest("tr");
    const next = { ArrowDown: row.nextElementSibling, ArrowUp: row.previousElementSibling }[event.key];
    if (!next) return;
    event.preventDefault();
    next.querySelector("button").focus();
  }

  sortBy(heading) {
    const isTurned = this.sorting?.heading === heading;
    this.sorting = { heading, sign: isTurned ? -this.sorting.sign : heading === "Late by" ? -1 : 1 };
    this.sort();
  }

  // At first, the latest jobs are on top.
  sort() {
    const { table: columns, jobs } = this.plan;
    const { heading, sign } = this.sorting ?? (jobs.late.includes(true) ? { heading: "Late by", sign: -1 } : {});
    const keys = columns.find((column) => column.heading === heading)?.keys ?? [];
    const byName = new Intl.Collator(undefined, { numeric: true }).compare;
    const compare = (one, other) => {
      if (one == null || other == null) return (one == null) - (other == null);
      return sign * (typeof one === "string" ? byName(one, other) : one - other);
    };
    const order = [...this.rows.keys()].sort((one, other) => compare(keys[one], keys[other]));
    this.table.tBodies[0].replaceChildren(...order.map((job) => this.rows[job]));
    for (const cell of this.table.querySelectorAll("th")) {
      if (cell.textContent === heading) cell.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      else cell.removeAttribute("aria-sort");
    }
  }

  markTheChosen() {
    const chosen = this.rows[this.chart.job];
    this.table.querySelector(".chosen")?.classList.remove("chosen");
    for (const button of this.table.querySelectorAll('tbody [tabindex="0"]')) button.tabIndex = -1;
    (chosen ?? this.table.tBodies[0].rows[0]).querySelector("button").tabIndex = 0;
    chosen?.classList.add("chosen");
    chosen?.scrollIntoView({ block: "nearest" });
  }
}
