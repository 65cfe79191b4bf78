// The board: it shows whatever state the server has, and hands each part to the panel that knows it.
"use strict";

const server = new Server();
const screens = new Tabs(byId("screens"));
const panels = new Tabs(byId("panels"));
const viewer = new Viewer(byId("viewer"), byId("orders"), true);
const moves = new Moves(server, viewer.chart);
const why = new Why(server, viewer.chart, panels);
const trials = new Trials(server, showThePlan);
const dataScreen = new DataScreen(server);
let chartOnShow = null;

function showThePlan() {
  const { state } = server;
  const chart = trials.preview?.chart ?? server.chart;
  const figures = chart ? { ...chart.figures, "Objective and rule": trials.preview ? "a trial" : state.verdict } : {};
  byId("viewer").hidden = !chart;
  byId("empty").hidden = Boolean(chart);
  byId("empty").textContent = state.search ? "Looking for a first plan…" : "There is no plan yet.";
  byId("preview").hidden = !trials.preview;
  byId("preview").textContent = `This is a trial, and not your plan. ${state.trial?.question}.`;
  byId("figures").replaceChildren(
    ...Object.entries(figures).map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value))),
  );
  viewer.chart.canMove = !trials.preview && !state.search;
  if (chart && chart !== chartOnShow) viewer.show(chart);
  if (!chart) byId("orders").replaceChildren();
  chartOnShow = chart;
  showBrokenRules();
  moves.fill();
  why.fill();
}

function showBrokenRules() {
  const { violations, brokenCount } = server.state;
  const show = ({ job, step }) => {
    const { jobs, bars } = viewer.plan;
    const ofJob = viewer.plan.barsOfJob[jobs.numbers.indexOf(job)];
    if (ofJob) viewer.chart.showBar(ofJob.find((bar) => bars.steps[bar] === step) ?? ofJob[0]);
  };
  byId("broken").hidden = !brokenCount || Boolean(trials.preview);
  byId("broken").firstChild.textContent = `${brokenCount} broken ${brokenCount > 1 ? "rules" : "rule"}. Replan mends what has not yet happened.`;
  byId("broken").lastChild.replaceChildren(...violations.map(({ text, place }) => element("li", {}, button(text, () => show(place)))));
}

function showTheControls(state) {
  const doubts = state.doubts.length + state.unused.length;
  const hadTheFocus = ["replan", "stop"].includes(document.activeElement.id);
  document.title = `${state.name ?? "No file"} - planning board`;
  document.body.classList.toggle("is-searching", Boolean(state.search));
  byId("name").textContent = state.name ?? "Planning board";
  byId("message").textContent = state.message || (state.search ? `${state.search}…` : "");
  byId("message").classList.toggle("problem", state.isProblem);
  byId("stop").hidden = !state.search;
  Object.assign(byId("replan"), { hidden: Boolean(state.search), disabled: !state.hasShop });
  byId("replan").textContent = !server.chart ? "Plan" : state.now ? "Replan from now" : "Replan";
  Object.assign(byId("undo"), { disabled: !state.undoes || Boolean(state.search), title: state.undoes ?? "" });
  byId("doubts").hidden = !doubts && !state.refusal;
  byId("doubts").textContent = state.refusal ? "The file is refused: see why" : `For the shop as read: ${doubts} to check`;
  byId("added").hidden = !state.additions.length;
  byId("additions").replaceChildren(
    ...state.additions.map(({ text, ...which }) => element("li", {}, `${text} `, button("Remove", () => server.change("remove", which)))),
  );
  byId("folder").textContent = `Every change is kept at once, in ${state.folder}.`;
  if (hadTheFocus) byId(state.search ? "stop" : "replan").focus();
}

async function suggestNames() {
  const { plan } = viewer;
  const options = (names) => [...new Set(names)].map((value) => element("option", { value }));
  if (!plan || !["what-if", "quote", "week"].includes(panels.current)) return;
  for (const field of document.querySelectorAll(".moment")) field.placeholder = `as ${plan.stamp(plan.now ?? plan.bars.ends[0])}`;
  byId("holders").replaceChildren(...options(plan.rows.map((row) => row.name)));
  if (panels.current !== "week") await dataScreen.load();
  byId("likes").replaceChildren(...options([...(dataScreen.found?.products ?? []), ...plan.jobs.names]));
}

server.addEventListener("state", ({ detail: old }) => {
  const { state } = server;
  const answered = trials.fill(state.trial);
  if (!old && !state.hasShop) screens.open("data");
  if (answered) panels.open(answered);
  if (state.now !== old?.now) byId("now-form").elements.now.value = state.now ?? "";
  showTheControls(state);
  showThePlan();
  dataScreen.fill(old);
  if (screens.current === "data") dataScreen.load();
});
screens.addEventListener("open", () => screens.current === "data" && server.state && dataScreen.load());
panels.addEventListener("open", suggestNames);
viewer.chart.canvas.addEventListener("pointerup", () => panels.current === "jobs" && viewer.chart.bar >= 0 && panels.open("step"));
byId("replan").addEventListener("click", () => (screens.open("plan"), server.change("plan")));
byId("afresh").addEventListener("click", () => server.change("plan", { afresh: true }));
byId("stop").addEventListener("click", () => server.change("stop"));
byId("undo").addEventListener("click", () => server.change("undo"));
byId("doubts").addEventListener("click", () => screens.open("data"));
byId("clock").addEventListener("click", () => {
  const here = new Date(Date.now() - new Date().getTimezoneOffset() * 60000);
  server.change("now", { now: here.toISOString().slice(0, 16) });
});
onSubmit(byId("now-form"), (content) => server.change("now", content));
addEventListener("keydown", (event) => {
  const isTyping = event.target.matches("input, textarea");
  if ((event.ctrlKey || event.metaKey) && event.key === "z" && !isTyping && !byId("undo").disabled) server.change("undo");
});
server.follow();
