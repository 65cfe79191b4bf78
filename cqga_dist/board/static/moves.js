// Moving, pinning and marking the chosen step, in the chart and in the panel Step.
"use strict";

class Moves {
  isAsking = false;

  constructor(server, chart) {
    Object.assign(this, { server, chart, form: byId("move-form") });
    chart.addEventListener("choose", () => this.fill());
    chart.addEventListener("propose", () => this.askForAVerdict());
    chart.addEventListener("drop", () => this.drop());
    chart.addEventListener("pin", () => chart.canMove && this.togglePin());
    byId("pin").addEventListener("click", () => this.togglePin());
    byId("marks").addEventListener("click", ({ target }) => target.value && server.change("mark", { ...this.chosen(), state: target.value }));
    onSubmit(this.form, ({ machine, start, end }) => server.change("move", { ...this.chosen(), machine: Number(machine), start, end }));
  }

  chosen(bar = this.chart.bar) {
    const { bars, jobs } = this.chart.plan;
    const operation = bars.sources[bar];
    return { job: jobs.numbers[bars.jobs[bar]], step: bars.steps[operation], at: operation - jobs.firsts[bars.jobs[bar]] };
  }

  requestFor({ bar, row, start }) {
    return { ...this.chosen(bar), machine: row, start };
  }

  togglePin() {
    const { plan, bar } = this.chart;
    this.server.change("move", { ...this.chosen(), pinned: !plan.pinned.has(plan.bars.sources[bar]) });
  }

  async drop() {
    await this.server.change("move", this.requestFor(this.chart.draft));
    this.chart.giveUp();
  }

  // One question at a time, and then one for wherever the step is by now.
  async askForAVerdict() {
    const { chart } = this;
    if (this.isAsking) return;
    this.isAsking = true;
    while (chart.draft && !chart.draft.verdict) {
      const { draft } = chart;
      const verdict = await this.server.ask("verdict", this.requestFor(draft)).then(
        (answer) => this.inWords(answer, draft),
        (error) => ({ lines: [error.message], isBroken: true }),
      );
      chart.judge(draft, verdict);
    }
    this.isAsking = false;
  }

  inWords(answer, draft) {
    const { plan } = this.chart;
    const change = (name, [before, after]) =>
      Math.abs(after - before) < 1e-9 ? `${name}: as before` : `${name}: ${plan.lasting(Math.abs(after - before))} ${after > before ? "more" : "less"}`;
    const [lateBefore, late] = answer.lateJobs;
    const lines = [plan.hasDue ? change("Tardiness", answer.tardiness) : change("Makespan", answer.makespan)];
    if (late !== lateBefore) lines.push(`Late jobs: ${late}, and ${lateBefore} before`);
    if (plan.now !== null && draft.start < plan.now) lines.push("That is before now, so it would count as begun.");
    lines.push(...answer.broken.map((text) => `✗ ${text}`));
    if (answer.newlyBroken > answer.broken.length) lines.push(`… and ${answer.newlyBroken - answer.broken.length} more broken rules`);
    if (!answer.newlyBroken) lines.push(answer.stillBroken ? "It breaks no further rule." : "No rule is broken.");
    return { lines, isBroken: answer.newlyBroken > 0, end: draft.start + answer.length / (plan.clock?.[1] ?? 1) };
  }

  fill() {
    const { plan, bar, canMove } = this.chart;
    byId("no-step").hidden = bar >= 0;
    byId("a-step").hidden = bar < 0;
    if (bar < 0) return;
    const operation = plan.bars.sources[bar];
    const [name, ...lines] = plan.linesOfBar(bar).filter((line) => !plan.conflicts[operation]?.includes(line));
    const { machine, start, end } = this.form.elements;
    const state = plan.bars.starts[operation] >= plan.now ? "not begun" : plan.bars.ends[operation] > plan.now ? "under way" : "done";
    byId("step-name").textContent = name;
    byId("step-lines").textContent = lines.join("\n");
    machine.replaceChildren(...plan.machinesFor(operation).map((row) => element("option", { value: row }, plan.rows[row].name)));
    machine.value = plan.bars.rows[operation];
    start.value = plan.stamp(plan.bars.starts[operation]);
    end.value = "";
    byId("pin").textContent = plan.pinned.has(operation) ? "Unpin" : "Pin";
    byId("needs-now").hidden = Boolean(this.server.state.now);
    for (const control of this.form.elements) control.disabled = !canMove;
    for (const mark of byId("marks").children) {
      mark.disabled = !canMove || !this.server.state.now;
      mark.setAttribute("aria-pressed", plan.now !== null && mark.value === state);
    }
  }
}
