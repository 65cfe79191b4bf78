// Talking to the board's server. Each change names the version that it was made on, so two tabs cannot cross.
"use strict";

const byId = (id) => document.getElementById(id);

class Server extends EventTarget {
  state = null;
  chart = null;

  async fetch(address, body) {
    let answer;
    try {
      answer = await fetch(address, body === undefined ? {} : { method: "POST", body });
    } catch {
      throw new Error("The board does not answer. If it has ended, start it again: nothing that you did is lost.");
    }
    if (!answer.ok) throw new Error((await answer.json().catch(() => ({}))).error ?? "This address is no longer the board's.");
    return answer.json();
  }

  ask(name, content) {
    return this.fetch(`do/${name}`, JSON.stringify(content));
  }

  // Returns whether it was done.
  async change(name, content = {}) {
    this.complain("");
    try {
      this.take(await this.ask(name, { version: this.state.version, drawing: this.state.drawing, ...content }));
      return true;
    } catch (error) {
      this.complain(error.message);
      return false;
    }
  }

  complain(text) {
    byId("problem").hidden = !text;
    byId("problem").textContent = text.charAt(0).toUpperCase() + text.slice(1);
  }

  take(state) {
    if (!state.revision || state.revision <= (this.state?.revision ?? 0)) return;
    const old = this.state;
    if ("chart" in state && state.drawing !== old?.drawing) this.chart = state.chart;
    this.state = state;
    this.dispatchEvent(new CustomEvent("state", { detail: old }));
  }

  async follow() {
    for (;;) {
      let state;
      try {
        state = await this.fetch(`state?after=${this.state?.revision ?? 0}&drawing=${this.state?.drawing ?? ""}`);
      } catch (error) {
        this.complain(error.message);
        await new Promise((resolve) => setTimeout(resolve, 3000));
        continue;
      }
      this.take(state);
    }
  }
}

// Tabs as a keyboard expects them: one stop for the Tab key, and arrow keys between them.
class Tabs extends EventTarget {
  constructor(list) {
    super();
    this.tabs = [...list.children];
    this.tabs.forEach((tab, at) => {
      tab.addEventListener("click", () => this.open(tab.getAttribute("aria-controls")));
      tab.addEventListener("keydown", (event) => {
        const next = this.tabs[at + { ArrowLeft: -1, ArrowRight: 1 }[event.key]];
        next?.click();
        next?.focus();
      });
    });
    this.tabs[0].click();
  }

  open(name) {
    this.current = name;
    for (const tab of this.tabs) {
      const isOpen = tab.getAttribute("aria-controls") === name;
      tab.setAttribute("aria-selected", isOpen);
      tab.tabIndex = isOpen ? 0 : -1;
      byId(tab.getAttribute("aria-controls")).hidden = !isOpen;
    }
    this.dispatchEvent(new Event("open"));
  }
}

function onSubmit(form, submit) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    submit(Object.fromEntries(new FormData(form)));
  });
}

function button(text, onclick, className = "") {
  return element("button", { type: "button", onclick, className }, text);
}

function listItems(texts) {
  return texts.map((text) => element("li", {}, text));
}
