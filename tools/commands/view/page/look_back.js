// The history's page. The server sums up each span that is shown, so every zoom asks it again.
/** @import {Series} from "./look_back_plots.js" */
/** @import {Quantity} from "./trend.js" */
/** @import {Overview} from "./types.js" */
import { putInAddress, viewInAddress } from "./address.js";
import { bodyOf, element, markSection, setText } from "./dom.js";
import { duration, hertz, moment, zone } from "./format.js";
import { KnownModes } from "./known_modes.js";
import { fill, listEntries, showChoice, showLegend } from "./look_back_lists.js";
import {
  AMPLITUDE,
  GROWTH,
  MARGIN,
  StoredTrend,
  VERDICT_KEY,
  VerdictPlot,
} from "./look_back_plots.js";
import { StabilityMap } from "./stability_map.js";
import { requestRedraw } from "./surface.js";
import { colours, followTheme } from "./theme.js";
import { Zoom } from "./zoom.js";

const NARROWEST = 10; // s
const TICK = 500; // ms
const SETTLED = 400; // ms after which a zoom by the wheel or a held key is one step for Back
const TIMEOUT = 60000; // ms
const REFRESH = [2, 30]; // s between requests for the same span: half a step, within these
const EVERYTHING = "last=1e10";

const zoom = new Zoom(0);
const span = /** @type {HTMLSelectElement} */ (element("span"));
const chosenMode = /** @type {HTMLSelectElement} */ (element("chosen-mode"));
const past = bodyOf(element("past"));
/** @param {Quantity} quantity */
const addTrend = (quantity) => new StoredTrend(past, { ...quantity, margin: MARGIN }, zoom);
const verdicts = new VerdictPlot(past, "The verdict and the alarms against time", zoom);
const growth = addTrend(GROWTH);
const amplitude = addTrend(AMPLITUDE);
const frequency = addTrend({ name: "frequency", title: "Frequency", unit: "Hz" });
/** @type {Map<string, {trend: StoredTrend, map: StabilityMap}>} by the condition's name */
const conditionPlots = new Map();
/** @type {Map<string, Zoom>} likewise */
const mapZooms = new Map();
const known = new KnownModes();

/** The seconds that are shown without a zoom, and the chosen mode's frequency or 0. */
const choice = { last: 0, mode: 0 };
/** @type {(Overview & {query: string, indices: number[]}) | undefined} indices in `known` */
let overview;
let asked = { query: "", at: -Infinity, pending: false };
let primed = false;

/** @param {string} name  of a condition */
function mapZoom(name) {
  const found = mapZooms.get(name) ?? new Zoom(0.01);
  mapZooms.set(name, found);
  return found;
}

/** @param {string[]} names */
function fitConditionPlots(names) {
  element("maps").hidden = names.length === 0;
  if (names.join() === [...conditionPlots.keys()].join()) return;
  for (const { trend, map } of conditionPlots.values())
    [trend, map].forEach((plot) => plot.remove());
  conditionPlots.clear();
  for (const name of names)
    conditionPlots.set(name, {
      trend: addTrend({ name: `condition-${conditionPlots.size}`, title: name, unit: "" }),
      map: new StabilityMap(bodyOf(element("maps")), mapZoom(name)),
    });
}

/**
 * Lists the modes, and returns those that are chosen.
 * @param {NonNullable<typeof overview>} shown
 * @returns {Series[]}
 */
function chooseModes({ modes, indices }) {
  const all = modes.map((mode, i) => ({
    bins: mode.bins,
    maps: mode.maps,
    name: hertz(mode.frequency),
    colour: known.colourOf(indices[i]),
    title: `${hertz(mode.frequency)}${mode.order === null ? "" : `, order ${mode.order}`}`,
    value: known.frequencyOf(indices[i]).toFixed(1),
  }));
  const chosen = choice.mode ? all.filter((_, i) => indices[i] === known.find(choice.mode)) : all;
  const options = [["All modes", "0"], ...all.map(({ title, value }) => [title, value])];
  fill(chosenMode, options, ([title, value]) => chosenMode.add(new Option(title, value)));
  showChoice(chosenMode, choice.mode ? chosen[0]?.value : "0", `${hertz(choice.mode)}: absent`);
  showLegend("mode-legend", [
    ...chosen.map(({ title, colour }) => ({ name: title, colour })),
    { name: "all sound", colour: colours.raw },
  ]);
  return chosen;
}

function draw() {
  element("unzoom").hidden = ![zoom, ...mapZooms.values()].some(({ chosen }) => chosen);
  showChoice(
    span,
    zoom.chosen ? "NaN" : String(choice.last),
    zoom.chosen ? "Zoomed" : `Last ${duration(choice.last)}`,
  );
  if (!overview) return;
  zoom.narrowest = NARROWEST / (overview.end - overview.first);
  zoom.range([overview.since, overview.until], [overview.first, overview.end]);
  const modes = chooseModes(overview);
  const level = {
    bins: overview.rig.bins,
    column: "level",
    name: "all sound",
    colour: colours.raw,
  };
  verdicts.show(overview);
  growth.showSeries(overview, modes);
  amplitude.showSeries(overview, [...modes, level]);
  frequency.showSeries(overview, modes);
  for (const condition of overview.conditions) {
    const plots = conditionPlots.get(condition.name);
    plots?.trend.showSeries(overview, [{ ...condition, column: "value", colour: colours.ink }]);
    plots?.map.show(overview, condition, modes);
  }
}

/** @param {Overview} shown */
function sumUp({ file, summary, rig, since, until, width, first, last }) {
  const level = rig.unstable ? "error" : rig.near_limit || !rig.seconds ? "warning" : "";
  const detail = rig.seconds
    ? `in steps of ${duration(width)}`
    : `while the history runs from ${moment(first)} to ${moment(last)}`;
  setText(element("source"), file);
  setText(
    element("summary-verdict"),
    rig.seconds ? summary : "Nothing is stored for this time.",
    level,
  );
  setText(
    element("summary-span"),
    `${moment(since)} to ${moment(until)} (${zone(since, until)}), ${detail}`,
  );
}

/**
 * @param {string} query
 * @param {Overview | {error: string}} answer
 */
function show(query, answer) {
  if ("error" in answer) {
    setText(element("summary-verdict"), `No history: ${answer.error}.`, "warning");
    setText(element("summary-span"), "");
    if (overview?.query !== query) overview = undefined;
  } else {
    overview = { ...answer, query, indices: known.identify(answer.modes) };
    sumUp(answer);
    fitConditionPlots(answer.conditions.map(({ name }) => name));
    listEntries(answer, zoom);
  }
  element("results").hidden = !overview;
  for (const button of document.querySelectorAll(".with-results"))
    button.toggleAttribute("disabled", !overview);
  for (const id of ["past", "maps"]) markSection(element(id), "error" in answer);
  draw();
}

/**
 * @param {string} query
 * @returns {Promise<Overview | {error: string}>}
 */
function ask(query) {
  return fetch(`history.json?${query}`, { signal: AbortSignal.timeout(TIMEOUT) })
    .then((response) => response.json())
    .catch(() => ({ error: "azitwin view does not answer" }));
}

async function refresh() {
  const ends = zoom.chosen?.map(Math.round);
  const query = ends ? `since=${ends[0]}&until=${ends[1]}` : `last=${choice.last}`;
  const interval = Math.min(REFRESH[1], Math.max(REFRESH[0], (overview?.width ?? 0) / 2));
  const fresh = query === asked.query && performance.now() - asked.at < 1000 * interval;
  if (fresh || asked.pending || document.hidden) return;
  asked = { query, at: performance.now(), pending: true };
  // The colours are dealt to the whole history's modes, so they don't depend on the first view.
  const whole = primed ? undefined : await ask(EVERYTHING);
  if (whole && "modes" in whole) {
    known.identify(whole.modes);
    primed = true;
  }
  const answer = await ask(query);
  asked.pending = false;
  show(query, answer);
  refresh();
}

function update() {
  const zooms = [zoom, ...mapZooms.values()];
  if (zooms.every(({ glidedAt }) => performance.now() - glidedAt > SETTLED)) {
    /** @type {import("./address.js").View["maps"]} */
    const maps = [];
    for (const [name, { chosen }] of mapZooms) if (chosen) maps.push([name, chosen]);
    putInAddress({ ...choice, zoom: zoom.chosen, maps });
  }
  refresh();
}

function resetZoom() {
  for (const each of [zoom, ...mapZooms.values()]) each.chosen = null;
}

function followAddress() {
  const view = viewInAddress();
  resetZoom();
  [zoom.chosen, choice.last, choice.mode] = [view.zoom, view.last, view.mode];
  for (const [name, range] of view.maps) mapZoom(name).chosen = range;
  requestRedraw();
}

/**
 * @param {string} id
 * @param {string} event
 * @param {() => void} act
 */
function on(id, event, act) {
  element(id).addEventListener(event, () => {
    act();
    requestRedraw();
  });
}

let frame = 0;
addEventListener("redraw", () => {
  update();
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(draw);
});
on("earlier", "click", () => zoom.change(1, -0.5));
on("later", "click", () => zoom.change(1, 0.5));
on("wider", "click", () => zoom.change(4, 0));
on("unzoom", "click", resetZoom);
on("span", "change", () => {
  choice.last = Number(span.value);
  resetZoom();
});
on("chosen-mode", "change", () => (choice.mode = Number(chosenMode.value)));
addEventListener("popstate", followAddress);
showLegend("verdict-legend", VERDICT_KEY);
followAddress();
followTheme(requestRedraw);
setInterval(update, TICK);
