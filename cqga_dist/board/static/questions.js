// The panels Why, What if and Quote.
"use strict";

class Why {
  constructor(server, chart, panels) {
    Object.assign(this, { server, chart, panels });
    chart.addEventListener("choose", () => this.fill());
    panels.addEventListener("open", () => this.fill());
  }

  async fill() {
    const { chart } = this;
    const asked = (this.asked = {});
    const show = (...parts) => asked === this.asked && byId("why").replaceChildren(...parts);
    if (this.panels.current !== "why") return;
    if (chart.job < 0) return show(element("p", {}, "Click an order, in the chart or in the list, to see where its time goes."));
    if (!chart.canMove) return show(element("p", {}, "This is told of a plan once it is kept."));
    try {
      const answer = await this.server.ask("why", { job: chart.plan.jobs.numbers[chart.job] });
      const longest = answer.totals[0]?.time;
      const bar = ({ cause, time }) => element("span", { className: cause === "work" ? "work" : "", style: { width: `${(100 * time) / longest}%` } });
      show(
        element("p", {}, answer.verdict),
        element("h2", {}, "Where its time goes"),
        ...answer.totals.map((total) => element("div", { className: "share" }, bar(total), element("span", {}, total.text))),
        ...answer.steps.flatMap((step) => [element("h2", {}, step.text), element("ul", {}, ...listItems(step.shares))]),
      );
    } catch (error) {
      show(element("p", {}, error.message));
    }
  }
}

// A trial's plan can be looked at before it is kept. `onPreview` is called when `preview` has changed.
class Trials {
  preview = null;

  constructor(server, onPreview) {
    Object.assign(this, { server, onPreview });
    const form = byId("what-if-form");
    const showFields = () => {
      for (const fields of form.querySelectorAll("fieldset")) fields.hidden = fields.disabled = fields.name !== form.elements.kind.value;
    };
    form.elements.kind.addEventListener("change", showFields);
    showFields();
    onSubmit(form, (content) => server.change("what-if", content));
    onSubmit(byId("quote-form"), (content) => server.change("quote", content));
  }

  async look(choice) {
    try {
      this.preview = this.preview?.choice === choice ? null : { choice, chart: await this.server.fetch(`trial/${choice}`) };
    } catch (error) {
      this.server.complain(error.message);
    }
    document.querySelectorAll(".look").forEach((look, at) => look.setAttribute("aria-pressed", this.preview?.choice === at));
    this.onPreview();
  }

  buttonsFor(choice, keep) {
    const look = element("button", { type: "button", className: "look", "aria-pressed": false, onclick: () => this.look(choice) }, "Show in the chart");
    return element("div", { className: "buttons" }, button(keep, () => this.server.change("keep", { choice }), "main"), look);
  }

  // Returns the panel that has a new answer, if one has.
  fill(trial) {
    if (JSON.stringify(trial) === this.shown) return null;
    this.shown = JSON.stringify(trial);
    this.preview = null;
    for (const id of ["comparison", "offers"]) byId(id).replaceChildren();
    if (!trial) return null;
    const parts = trial.offers
      ? trial.offers.map((text, at) => element("div", { className: "offer" }, element("p", {}, text), this.buttonsFor(at, "Promise this date")))
      : [this.tableOf(trial.figures), this.buttonsFor(0, "Keep it")];
    const discard = element("div", { className: "buttons" }, button("Discard", () => this.server.change("discard")));
    byId(trial.offers ? "offers" : "comparison").append(element("h2", {}, trial.question), ...parts, element("ul", {}, ...listItems(trial.notes)), discard);
    return trial.offers ? "quote" : "what-if";
  }

  tableOf(figures) {
    const headings = ["Figure", "At present", "Searched on", "With the change"].map((text) => element("th", { scope: "col" }, text));
    const rows = figures.map(([name, ...values]) =>
      element("tr", {}, element("th", { scope: "row" }, name), ...values.map((value) => element("td", {}, value))),
    );
    return element("table", {}, element("thead", {}, element("tr", {}, ...headings)), element("tbody", {}, ...rows));
  }
}
