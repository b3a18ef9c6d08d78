// Sorts the tables, switches the scenario, and lays out the figures.
"use strict";

const picker = document.getElementById("scenario");
const panels = document.querySelectorAll(".panel");
const phone = matchMedia("(max-width: 40rem)");
const view = { shown: new Set(), logLog: false, allLines: false, narrow: phone.matches };
let redraws = [];

// Strings among the children become text nodes, so a name is never read as markup.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function sortBy(heading) {
  const table = heading.closest("table");
  const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of table.querySelectorAll("th")) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  const rows = [...table.tBodies[0].rows].sort((...pair) => {
    const [a, b] = pair.map((row) => row.cells[heading.cellIndex]);
    const numeric = heading.classList.contains("number");
    return direction * (numeric ? a.dataset.value - b.dataset.value : a.textContent.localeCompare(b.textContent));
  });
  table.tBodies[0].append(...rows);
}

function key(className, colour, name) {
  const sample = element("i", { className });
  sample.style.color = colour;
  return element("span", {}, sample, name);
}

function learnerKey(learner, asLine, label) {
  const { dash, marker, colour, name, is_entrant: isEntrant } = report.styles[learner];
  const made = key(asLine ? `stroke ${dash}` : `swatch ${marker}`, colour, label ?? name);
  made.classList.toggle("entrant", isEntrant);
  return made;
}

function toggle(label, isOn, flip) {
  const button = element("button", { type: "button" }, label);
  button.addEventListener("click", () => {
    flip();
    redraw();
  });
  redraws.push(() => button.setAttribute("aria-pressed", isOn()));
  return button;
}

function redraw() {
  for (const draw of redraws) draw();
}

const learnersOf = (chart) => [...new Set(chart.lines.map((line) => line.learner))];

function addFigure(holder, chart, chosen = view.shown) {
  const target = element("div");
  const legend = element("div", { className: "legend" });
  const caption = element("figcaption", {}, element("strong", {}, chart.title));
  if (chart.log_log) {
    caption.append(toggle("log-log", () => view.logLog, () => (view.logLog = !view.logLog)));
  }
  if (chart.focus) {
    caption.append(toggle("other lines", () => view.allLines, () => (view.allLines = !view.allLines)));
  }
  caption.append(element("p", { className: "note" }, chart.caption));
  const frame = chart.kind === "matrix" ? element("div", { className: "scroll" }, target) : target;
  const figure = element("figure", {}, caption, frame, legend);
  figure.classList.toggle("wide", chart.learners?.length > 6 || Boolean(chart.wide));
  figure.dataset.name = chart.name;
  holder.append(figure);
  return () => {
    const isFocused = chart.focus && !view.allLines;
    const shown = isFocused ? new Set(chart.focus.filter((one) => chosen.has(one))) : new Set(chosen);
    shown.add(report.reference);
    plot(target, chart, { ...view, shown });
    const asLines = chart.kind === "lines";
    const drawn = (chart.lines ?? []).filter((line) => !line.dotted && (!asLines || shown.has(line.learner)));
    const keys = new Map(drawn.map((line) => [line.learner, learnerKey(line.learner, asLines, line.label)]));
    legend.replaceChildren(...keys.values());
    for (const layer of chart.layers ?? []) legend.append(key("swatch", layer.colour, layer.name));
    if (chart.log_log && view.logLog) legend.append("(regret of zero or less is left out)");
    if (chart.guide) legend.append(key(chart.guide.as_points ? "swatch circle" : "stroke dot", INK, chart.guide.name));
  };
}

function chooser(learners) {
  const { shown } = view;
  const all = () => shown.size === learners.length;
  const best = learners.filter((one, place) => place < report.shownAtFirst || report.entrants?.includes(one));
  const reset = (chosen) => {
    shown.clear();
    for (const learner of chosen) shown.add(learner);
  };
  reset(best);
  if (learners.length < 2) return [];
  const buttons = learners.map((learner) => toggle(
    learnerKey(learner, false),
    () => shown.has(learner),
    () => shown.delete(learner) || shown.add(learner),
  ));
  if (learners.length > best.length) buttons.push(toggle("all", all, () => reset(all() ? best : learners)));
  return ["Lines to draw:", ...buttons];
}

function showScenario() {
  panels.forEach((panel, index) => (panel.hidden = index !== picker.selectedIndex));
  const holder = document.getElementById("figures");
  holder.querySelectorAll(".js-plotly-plot").forEach((old) => Plotly.purge(old));
  holder.replaceChildren();
  redraws = [];
  const charts = report.scenarios[picker.selectedIndex] ?? [];
  document.getElementById("learners").replaceChildren(...chooser(charts.length ? learnersOf(charts[0]) : []));
  const draws = charts.map((chart) => addFigure(holder, chart));
  redraws.push(...draws);
  redraw();
}

document.addEventListener("click", ({ target }) => {
  const heading = target.closest?.(".sortable th");
  if (heading) sortBy(heading);
  if (target.dataset?.scenario) {
    picker.selectedIndex = Number(target.dataset.scenario);
    showScenario();
  }
});
picker.addEventListener("change", () => {
  const { scrollY } = window;
  showScenario();
  scrollTo(0, scrollY);
});

const withAllLines = (id) => (chart) => addFigure(document.getElementById(id), chart, new Set(learnersOf(chart)));

// A figure that is folded away has no width, so it is drawn on opening.
function addShortfall(chart, place) {
  const section = document.querySelectorAll(".standing")[place];
  const draw = addFigure(section.querySelector(".shortfall"), chart);
  const drawIfOpen = () => section.open && draw();
  section.addEventListener("toggle", drawIfOpen);
  return drawIfOpen;
}

const overview = [
  ...(report.shortfalls ?? []).flatMap((chart, place) => (chart ? [addShortfall(chart, place)] : [])),
  ...report.overview.map((chart) => addFigure(document.getElementById("overview"), chart)),
  ...report.profiles.map(withAllLines("profiles")),
  ...(report.sweeps ?? []).map(withAllLines("sweeps")),
];
for (const draw of overview) draw();
picker.selectedIndex = report.firstScenario ?? 0;
showScenario();
phone.addEventListener("change", () => {
  view.narrow = phone.matches;
  for (const draw of [...overview, redraw]) draw();
});
