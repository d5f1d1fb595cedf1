// The history's page. The server sums up each span that is shown, so every zoom asks it again.
/** @import {Entry, Overview, Trace} from "./look_back_plots.js" */
import { add, bodyOf, element, setText } from "./dom.js";
import { duration, fixed } from "./format.js";
import { RangePlot, StabilityMap, VerdictPlot, moment } from "./look_back_plots.js";
import { requestRedraw } from "./surface.js";
import { colours, followTheme } from "./theme.js";
import { Zoom } from "./zoom.js";

const NARROWEST = 10; // s
const AROUND_ALARM = 60; // s shown on each side
const TICK = 500; // ms
const REFRESH = [2, 30]; // s between requests for the same span: half a step, within these

const zoom = new Zoom(0);
const span = /** @type {HTMLSelectElement} */ (element("span"));
const chosenMode = /** @type {HTMLSelectElement} */ (element("chosen-mode"));
const past = bodyOf(element("past"));
const verdicts = new VerdictPlot(past, "The verdict and the alarms against time", zoom);
const [growth, amplitude, frequency] = ["Growth rate", "Amplitude", "Frequency"].map(
  (name) => new RangePlot(past, `${name} against time`, zoom),
);
/** @type {{trend: RangePlot, map: StabilityMap}[]} */
const conditionPlots = [];

/** @type {Overview | undefined} */
let overview;
let asked = { query: "", at: -Infinity, pending: false };
let listed = "";

/** @param {number} count */
function fitConditionPlots(count) {
  for (const plots of conditionPlots.splice(count)) Object.values(plots).forEach((p) => p.remove());
  while (conditionPlots.length < count) {
    conditionPlots.push({
      trend: new RangePlot(past, "A condition against time", zoom),
      map: new StabilityMap(bodyOf(element("maps")), "A stability map", new Zoom(0.01)),
    });
  }
  element("maps").hidden = count === 0;
}

/** @param {number} index  of a mode */
function colourOf(index) {
  return colours.modes[index % colours.modes.length];
}

function draw() {
  element("unzoom").hidden = !zoom.chosen;
  if (!overview) return;
  const shown = overview;
  zoom.narrowest = NARROWEST / (shown.end - shown.first);
  zoom.range([shown.since, shown.until], [shown.first, shown.end]);
  /** @type {(column: string) => Trace[]} */
  const modes = (column) =>
    shown.modes
      .map(({ bins }, index) => ({ bins, column, colour: colourOf(index) }))
      .filter((_, index) => [0, index + 1].includes(chosenMode.selectedIndex));
  const level = { bins: shown.rig.bins, column: "level", colour: colours.raw };
  element("mode-legend")
    .querySelectorAll("li")
    .forEach((item, index) => item.style.setProperty("--series", colourOf(index)));
  verdicts.show(shown);
  growth.show(shown, modes("growth_rate"), { title: "Growth rate", unit: "s⁻¹", zero: true });
  amplitude.show(shown, [level, ...modes("amplitude")], {
    title: "Amplitude",
    unit: "Pa (grey: all sound)",
    logarithmic: true,
  });
  frequency.show(shown, modes("frequency"), { title: "Frequency", unit: "Hz" });
  shown.conditions.forEach((condition, index) => {
    const trace = { bins: condition.bins, column: "value", colour: colours.ink };
    conditionPlots[index].trend.show(shown, [trace], { title: condition.name });
    conditionPlots[index].map.show(condition, modes("growth_rate"));
  });
}

/** @param {Overview} shown */
function listModes({ modes }) {
  const names = modes.map(
    (mode) => `${fixed(mode.frequency, 0)} Hz${mode.order === null ? "" : `, order ${mode.order}`}`,
  );
  const legend = element("mode-legend");
  if (chosenMode.length && legend.textContent === names.join("")) return;
  legend.replaceChildren();
  for (const name of names) add(legend, "li", name);
  // The chosen mode stays chosen, though its mean frequency differs from span to span.
  const chosen = Number(chosenMode.value);
  chosenMode.replaceChildren(new Option("All modes", "0"));
  modes.forEach((mode, index) => {
    const selected = Math.abs(mode.frequency / chosen - 1) < 0.03;
    chosenMode.add(new Option(names[index], String(mode.frequency), false, selected));
  });
}

/** @param {Entry} alarm */
function listAlarm({ time, cleared, name, text, snapshot }) {
  const row = add(element("alarm-rows"), "li");
  const button = add(row, "button", moment(time));
  button.title = "Zoom to it";
  button.addEventListener("click", () => {
    zoom.choose(time, 2 * AROUND_ALARM);
    requestRedraw();
  });
  const lasted = cleared ? `for ${duration(cleared - time + 0.5)}` : "not seen to clear";
  setText(add(row, "span"), `${name}, ${lasted}`, "error");
  add(row, "div", text);
  if (snapshot) add(row, "small", `Snapshot: ${snapshot}`);
}

/** @param {Overview} shown */
function listEntries({ alarms, alarm_count, events, event_count }) {
  /** @type {(entries: Entry[], total: number) => string} */
  const count = ({ length }, total) => (total > length ? `the last ${length} of ${total}` : "");
  setText(element("alarm-count"), alarm_count ? count(alarms, alarm_count) : "none");
  setText(element("event-count"), count(events, event_count));
  // Rows that are left alone keep the focus and the user's selection.
  if (listed === (listed = JSON.stringify([alarms, events]))) return;
  for (const id of ["alarm-rows", "event-rows"]) element(id).replaceChildren();
  [...alarms].reverse().forEach(listAlarm);
  for (const { time, level, text } of [...events].reverse()) {
    const row = add(element("event-rows"), "li");
    add(row, "time", moment(time));
    setText(add(row, "span"), text, level === "info" ? "" : level);
  }
}

/** @param {Overview | {error: string}} answer */
function show(answer) {
  document.body.dataset.link = "file" in answer ? "current" : "lost";
  if (!("file" in answer)) {
    setText(element("summary-verdict"), `No history: ${answer.error}.`, "warning");
    setText(element("summary-span"), "");
    return;
  }
  overview = answer;
  const { file, summary, rig, since, until, width } = answer;
  setText(element("source"), file);
  setText(element("summary-verdict"), summary, rig.unstable ? "error" : "");
  setText(
    element("summary-span"),
    `${moment(since)} to ${moment(until)}, in steps of ${duration(width)}`,
  );
  fitConditionPlots(answer.conditions.length);
  listModes(answer);
  listEntries(answer);
  draw();
}

async function refresh() {
  const { chosen } = zoom;
  const query = chosen ? `since=${chosen[0]}&until=${chosen[1]}` : `last=${span.value}`;
  const interval = Math.min(REFRESH[1], Math.max(REFRESH[0], (overview?.width ?? 0) / 2));
  const fresh = query === asked.query && performance.now() - asked.at < 1000 * interval;
  if (fresh || asked.pending || document.hidden) return;
  const hash = chosen ? `#${chosen.map(Math.round).join("-")}` : "";
  if (hash !== location.hash) history.replaceState(null, "", location.pathname + hash);
  asked = { query, at: performance.now(), pending: true };
  const answer = await fetch(`history.json?${query}`)
    .then((response) => response.json())
    .catch(() => ({ error: "azitwin view does not answer" }));
  asked.pending = false;
  show(answer);
  refresh();
}

/**
 * @param {number} factor  of the width
 * @param {number} move  in widths
 */
function change(factor, move) {
  const [low, high] = zoom.shown;
  zoom.choose((low + high) / 2 + move * (high - low), factor * (high - low));
  requestRedraw();
}

function resetZoom() {
  zoom.chosen = null;
  requestRedraw();
}

// The address holds the zoom, as #SINCE-UNTIL in Unix seconds, so that it can be passed on.
function zoomToAddress() {
  const [since, until] = location.hash.slice(1).split("-").map(Number);
  zoom.chosen = until > since ? [since, until] : null;
  requestRedraw();
}

let frame = 0;
addEventListener("redraw", () => {
  refresh();
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(draw);
});
element("earlier").addEventListener("click", () => change(1, -0.5));
element("later").addEventListener("click", () => change(1, 0.5));
element("wider").addEventListener("click", () => change(4, 0));
element("unzoom").addEventListener("click", resetZoom);
span.addEventListener("change", resetZoom);
chosenMode.addEventListener("change", requestRedraw);
addEventListener("hashchange", zoomToAddress);
zoomToAddress();
followTheme(requestRedraw);
setInterval(refresh, TICK);
