// The screen Data: the files, each column's role, the doubts beside their cells, and the settings.
"use strict";

const TABLE_ROLES = ["steps", "orders", "machines", "people", "calendar", "downtime", "changeovers", "under-way", "unused"];
const MOST_UPLOAD_BYTES = 32e6;

class DataScreen {
  found = null;
  shown = null;

  constructor(server) {
    this.server = server;
    this.form = byId("options-form");
    byId("files").addEventListener("change", ({ target }) => this.open([...target.files]).finally(() => (target.value = "")));
    byId("reread").addEventListener("click", () => server.change("reread"));
    byId("forget-mapping").addEventListener("click", () => server.change("forget-mapping"));
    onSubmit(this.form, (content) => {
      const changed = Object.entries(content).filter(([key, value]) => value !== server.state.form[key]);
      this.change("options", Object.fromEntries(changed));
    });
  }

  // What is said of the shop outdates a search for its first plan.
  async change(name, content) {
    const { server } = this;
    if (server.state.search) {
      const ended = new Promise((resolve) => server.addEventListener("state", () => server.state.search || resolve()));
      await server.ask("stop", {});
      await ended;
    }
    if (!(await server.change(name, content))) this.fillTheTable();
  }

  // A workbook is the shop's own file, and the others are joined to it.
  async open(files) {
    const large = files.find((file) => file.size > MOST_UPLOAD_BYTES);
    if (large) return this.server.complain(`${large.name} is past the limit of 32 MB.`);
    try {
      const numbers = [];
      for (const file of files.sort((one, other) => other.size - one.size)) {
        numbers.push((await this.server.fetch(`upload?name=${encodeURIComponent(file.name)}`, file)).file);
      }
      this.shown = null;
      if (numbers.length) await this.change("open", { files: numbers });
    } catch (error) {
      this.server.complain(error.message);
    }
  }

  fill(old) {
    const { state } = this.server;
    if (JSON.stringify(state.form) !== JSON.stringify(old?.form)) {
      for (const [key, value] of Object.entries(state.form)) this.form.elements[key].value = value;
    }
    if (state.version === old?.version) return;
    const unused = state.unused.map((text) => element("p", {}, `Not used: ${text.replace(/; --.*/, "")}.`));
    const useAll = element("div", { className: "buttons" }, button("Plan with all that was found", () => this.change("options", { use: "all" })));
    byId("about-files").hidden = !state.name;
    byId("forget-mapping").hidden = !state.isMapped;
    byId("remarks").replaceChildren(
      ...(state.refusal ? [this.refusalBox()] : []),
      ...(unused.length ? [element("div", { className: "doubt warning" }, ...unused, useAll)] : []),
      ...state.doubts.map((_, at) => this.doubtBox(at)),
    );
    byId("notes").hidden = !state.notes.length;
    byId("notes").firstChild.textContent = `${state.notes.length} notes on how it was read`;
    byId("notes").lastChild.replaceChildren(...listItems(state.notes));
  }

  // The tables are fetched only when they are looked at, as that reads the files again.
  async load() {
    const { state } = this.server;
    if (this.loadedFor === state.version) return;
    this.loadedFor = state.version;
    const found = state.name ? await this.server.fetch("tables").catch((error) => ({ tables: [], problem: error.message })) : { tables: [] };
    if (this.loadedFor !== state.version) return;
    this.found = found;
    this.fillTheTable();
  }

  // A flag that has a field under Settings goes by that field's name.
  refusalBox() {
    const text = this.server.state.refusal.replace(/--([a-z-]+)/g, (flag, name) => {
      const label = this.form.elements[name.replace("-", "_")]?.parentElement.firstChild.textContent.trim();
      return label ? `the setting “${label}”:` : flag;
    });
    return element("div", { className: "doubt refusal" }, element("p", {}, text));
  }

  // The sentences about flags are left out, as the buttons do what they say.
  doubtBox(number) {
    const { text, code, remedies } = this.server.state.doubts[number];
    const choose = (label, remedy) => button(label, () => this.change("remedy", { doubt: number, remedy }));
    const ways = remedies.map((remedy, at) =>
      Object.keys(remedy.options).length ? choose(remedy.text, at) : element("span", { className: "hint" }, `In your file: ${remedy.text.toLowerCase()}.`),
    );
    const sentences = text.split(/(?<=[.?]) (?=[A-Z])/).filter((sentence, at) => !at || !/ --|list unsure/.test(sentence));
    const buttons = element("div", { className: "buttons" }, ...(code === "unsure" ? [choose("That is right", 0)] : ways));
    return element("div", { className: "doubt warning" }, element("p", {}, sentences.join(" ")), buttons);
  }

  marksOf(number) {
    const { marks, refusal } = this.found;
    const { doubts } = this.server.state;
    const all = [...marks.map((mark, at) => mark && doubts[at] && { ...mark, box: () => this.doubtBox(at) }), refusal && { ...refusal, box: () => this.refusalBox() }];
    return all.filter((mark) => mark?.table === number);
  }

  fillTheTable() {
    const { tables, problem, isDraft } = this.found;
    const focused = document.activeElement.id;
    if (!tables.length) {
      byId("table-tabs").replaceChildren();
      byId("table").replaceChildren(element("p", {}, problem ?? "Open your shop's file on the right: a workbook or CSV exports, with a row for each job or each step."));
      return;
    }
    const withMarks = tables.findIndex((_, at) => this.marksOf(at).length);
    if (!tables[this.shown ?? -1]) this.shown = Math.max(0, withMarks);
    const table = tables[this.shown];
    const tabs = tables.map(({ name, role }, at) => {
      const onclick = () => ((this.shown = at), this.fillTheTable());
      const text = `${name}: ${role}${this.marksOf(at).length ? " ⚠" : ""}`;
      return element("button", { type: "button", id: `table-${at}`, "aria-pressed": at === this.shown, onclick }, text);
    });
    const role = element("label", {}, "This table has the ", this.roleChoice(table, null, TABLE_ROLES, table.role));
    const draft = element("p", { className: "hint" }, "The file is read by its layout. These roles are a draft, and count once you change one.");
    const loose = this.marksOf(this.shown).filter(({ line, column }) => line === null && column === null);
    const more = element("p", { className: "hint" }, `${table.rows.length} of ${table.count} rows are shown.`);
    byId("table-tabs").replaceChildren(...tabs, role);
    byId("table").replaceChildren(...(isDraft ? [draft] : []), ...loose.map((mark) => mark.box()), this.gridOf(table), more);
    byId(focused)?.focus({ preventScroll: true });
    byId("table").querySelector("td .doubt")?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  roleChoice(table, column, roles, chosen) {
    const options = [...new Set([...roles, chosen])].map((role) => element("option", { value: role, selected: role === chosen }, role));
    const onchange = ({ target }) => this.change("correct", { table: table.name, column, role: target.value });
    const label = column === null ? {} : { "aria-label": `The role of ${table.headings[column] || `column ${column + 1}`}` };
    return element("select", { id: `role-${column}`, onchange, ...label }, ...options);
  }

  gridOf(table) {
    const marks = this.marksOf(this.shown);
    const cell = (line, column, ...content) => {
      const boxes = marks.filter((mark) => mark.line === line && (mark.column ?? (line === null ? -1 : 0)) === column).map((mark) => mark.box());
      const isIgnored = table.roles[column] === "ignore" && table.known_roles.length;
      return element("td", { className: boxes.length ? "marked" : isIgnored ? "ignore" : "" }, ...content, ...boxes);
    };
    const headings = ["Row", ...table.headings].map((heading, at) => element("th", { scope: "col" }, heading || `#${at}`));
    const choices = table.roles.map((role, at) => (table.known_roles.length ? [this.roleChoice(table, at, ["ignore", ...table.known_roles], role)] : []));
    const roles = element("tr", {}, element("td"), ...choices.map((choice, at) => cell(null, at, ...choice)));
    const rows = table.rows.map(([line, cells]) =>
      element("tr", {}, element("th", { scope: "row" }, line), ...cells.map((text, at) => cell(line, at, text.replace(/ 00:00:00$/, "")))),
    );
    return element("table", {}, element("thead", {}, element("tr", {}, ...headings), roles), element("tbody", {}, ...rows));
  }
}
