// A plan's data, with what is looked up in it again and again, and its times in words.
"use strict";

const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

// The first of so many places at which the test holds. It must hold for all later ones too.
function firstWhere(count, test) {
  let low = 0;
  let high = count;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

// Users' text only ever enters a page through here, as text.
function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.startsWith("aria-") || name === "role") made.setAttribute(name, value);
    else if (name === "style") Object.assign(made.style, value);
    else made[name] = value;
  }
  made.append(...children);
  return made;
}

class Plan {
  constructor(data) {
    Object.assign(this, data);
    const { bars, jobs } = data;
    this.operations = jobs.firsts.at(-1);
    this.pinned = new Set(bars.pinned);
    this.hasDue = jobs.due.some((due) => due !== null);
    this.barsOfJob = jobs.names.map(() => []);
    this.barsOfRow = data.rows.map(() => []);
    bars.jobs.forEach((job, bar) => {
      this.barsOfJob[job].push(bar);
      this.barsOfRow[bars.rows[bar]].push(bar);
    });
    // For each bar of a row, how far it or any before it reaches. So the first in view is found by halving.
    this.reaches = this.barsOfRow.map((ofRow) => {
      let reach = -Infinity;
      ofRow.sort((one, other) => bars.begins[one] - bars.begins[other]);
      return ofRow.map((bar) => (reach = Math.max(reach, bars.ends[bar] + this.waitShownAfter(bar))));
    });
    this.strays = [...bars.starts.keys()].filter(
      (bar) => bar < this.operations && (bars.starts[bar] > data.main[1] || bars.ends[bar] < data.main[0]),
    );
  }

  barsIn(row, from, to) {
    const ofRow = this.barsOfRow[row];
    const first = firstWhere(ofRow.length, (at) => this.reaches[row][at] >= from);
    return ofRow.slice(first, firstWhere(ofRow.length, (at) => this.bars.begins[ofRow[at]] > to));
  }

  isLast(bar) {
    return bar >= this.operations || bar + 1 === this.jobs.firsts[this.bars.jobs[bar] + 1];
  }

  waitAfter(bar) {
    return this.isLast(bar) ? 0 : Math.max(0, this.bars.starts[bar + 1] - this.bars.ends[bar]);
  }

  waitShownAfter(bar) {
    return this.blocks || this.showsWaiting ? this.waitAfter(bar) : 0;
  }

  startOf(job) {
    return Math.min(...this.bars.starts.slice(this.jobs.firsts[job], this.jobs.firsts[job + 1]));
  }

  endOf(job) {
    return Math.max(...this.bars.ends.slice(this.jobs.firsts[job], this.jobs.firsts[job + 1]));
  }

  machinesFor(operation) {
    return this.bars.choices[this.bars.able[operation]];
  }

  // A whole word or number counts for more than a part of one, so that 12 finds Order 12 before Order 125.
  find(text) {
    const wanted = text.trim().toLowerCase();
    const parts = (name) => name.match(/\p{L}+|\d+/gu)?.map((part) => part.replace(/^0+(?=\d)/, "")) ?? [];
    const rank = (name, kind) => {
      if (name === wanted) return 0;
      if (parts(wanted).length && ` ${parts(name).join(" ")} `.includes(` ${parts(wanted).join(" ")} `)) return 1;
      if (name.includes(wanted)) return 2;
      return kind.includes(wanted) ? 3 : Infinity;
    };
    const ranks = this.jobs.names.map((name, job) => rank(name.toLowerCase(), this.jobs.kinds[job].toLowerCase()));
    const found = [...ranks.keys()].filter((job) => wanted && ranks[job] < Infinity);
    return found.sort((one, other) => ranks[one] - ranks[other]);
  }

  dateAt(time) {
    return new Date(Math.round(this.clock[0] + time * this.clock[1]) * 1000);
  }

  dayAt(time) {
    const date = this.dateAt(time);
    const isThisYear = date.getUTCFullYear() === this.dateAt(0).getUTCFullYear();
    const day = `${WEEKDAYS[date.getUTCDay()]} ${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
    return isThisYear ? day : `${day} ${date.getUTCFullYear()}`;
  }

  // As a form takes it, and a timetable has it.
  stamp(time) {
    if (!this.clock) return String(Number(time.toPrecision(12)));
    return this.dateAt(time).toISOString().slice(0, 19).replace("T", " ").replace(/:00$/, "");
  }

  moment(time) {
    return this.clock ? `${this.dayAt(time)} ${this.stamp(time).slice(11)}` : this.lasting(time);
  }

  lasting(time) {
    let seconds = Math.round(time * ({ s: 1, min: 60, h: 3600, d: 86400 }[this.unit] ?? 0));
    if (seconds < 60) return `${Number(time.toPrecision(6))} ${this.unit}`.trim();
    const parts = [];
    for (const [unit, size] of [["d", 86400], ["h", 3600], ["min", 60], ["s", 1]]) {
      if (seconds >= size) parts.push(`${Math.floor(seconds / size)} ${unit}`);
      seconds %= size;
    }
    return parts.slice(0, 3).join(" ");
  }

  linesOfJob(job) {
    const { jobs } = this;
    const about = [jobs.kinds[job] !== jobs.names[job] && jobs.kinds[job], jobs.quantities[job] && `quantity ${jobs.quantities[job]}`];
    const lines = [[jobs.names[job], ...about, jobs.isNew[job] && "new"].filter(Boolean).join(", ")];
    if (jobs.due[job] !== null) {
      const distance = this.lasting(Math.abs(this.endOf(job) - jobs.due[job]));
      const isAtMidnight = this.clock && this.stamp(jobs.due[job]).endsWith(" 00:00");
      const due = isAtMidnight ? this.dayAt(jobs.due[job] - 1 / this.clock[1]) : this.moment(jobs.due[job]);
      lines.push(`Due ${due}: ${jobs.late[job] ? `late by ${distance}` : `${distance} to spare`}`);
    }
    if (jobs.spreads.length) {
      const [, middle, late] = jobs.spreads[job].map((time) => this.moment(time).replace(/(:\d\d):\d\d$/, "$1"));
      lines.push(`Ends by ${middle} in 50% of the scenarios, and by ${late} in 90%`);
    }
    if (jobs.chances.length) lines.push(`Chance to be on time: ${jobs.chances[job]}`);
    return lines;
  }

  linesOfBar(bar) {
    const { bars } = this;
    const operation = bars.sources[bar];
    const [name, ...aboutTheJob] = this.linesOfJob(bars.jobs[bar]);
    const [start, end, paused] = [bars.starts[operation], bars.ends[operation], bars.paused[operation]];
    const machine = this.rows[bars.rows[operation]].name;
    const label = bars.labels[operation] === String(bars.steps[operation]) ? "" : ` (${bars.labels[operation]})`;
    const lines = [name, `Step ${bars.steps[operation]}${label} on ${machine}: ${this.moment(start)} to ${this.moment(end)} (${this.lasting(end - start - paused)})`];
    if (bars.setups[operation]) lines.push(`Set-up or changeover before it: ${this.lasting(bars.setups[operation])}`);
    if (paused > 0) lines.push(`Paused for ${this.lasting(paused)}`);
    if (this.waitAfter(operation)) lines.push(`Then ${this.blocks ? "blocks it" : "waits"} for ${this.lasting(this.waitAfter(operation))}`);
    if (this.moved[operation]) {
      const [row, oldStart] = this.moved[operation];
      lines.push(`Moved from ${this.rows[row].name}, ${this.moment(oldStart)}`);
    }
    return [...lines, ...(this.details[operation] ?? []), ...aboutTheJob, ...(this.conflicts[operation] ?? [])];
  }
}
