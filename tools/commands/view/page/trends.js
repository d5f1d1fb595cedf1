// The two sections that are plotted against time.
/** @import {History} from "./history.js" */
/** @import {Readout} from "./plot.js" */
/** @import {Line, Quantity} from "./trend.js" */
/** @import {Panel, Scene} from "./types.js" */
/** @import {Zoom} from "./zoom.js" */
import { bodyOf, element } from "./dom.js";
import { fanLines, secondsAhead } from "./forecast.js";
import { UNKNOWN, clock, plusMinus } from "./format.js";
import { drawMarks, marksOn, nameMarks } from "./marks.js";
import { colourOf, leadingOrder, nameSubject, whileLeading } from "./mode_traces.js";
import { colours } from "./theme.js";
import { Trend } from "./trend.js";

/** @type {Quantity} */
const GROWTH = {
  name: "growth_rate",
  title: "Growth rate",
  unit: "s⁻¹",
  note: "grows above zero, decays below",
  always: [-5, 5],
  bare: true,
  lanes: 2,
};
/** @type {Quantity} */
const AMPLITUDE = { name: "amplitude", title: "Amplitude", unit: "Pa", always: [0, 0] };

/** @type {(Quantity & {azimuthal?: boolean})[]} */
const PARAMETERS = [
  { name: "nu", title: "ν", meaning: "Mean growth rate", unit: "s⁻¹" },
  { name: "frequency", title: "f", meaning: "Frequency", unit: "Hz" },
  { name: "kappa", title: "κ", meaning: "Saturation", unit: "Pa⁻² s⁻¹" },
  { name: "c2beta", title: "c₂β", meaning: "Resistive asymmetry", unit: "s⁻¹", azimuthal: true },
  {
    name: "theta_beta",
    title: "Θβ",
    meaning: "Direction of the resistive asymmetry",
    unit: "rad",
    period: Math.PI,
    azimuthal: true,
  },
  { name: "epsilon", title: "ε", meaning: "Reactive asymmetry", unit: "", azimuthal: true },
  {
    name: "theta_epsilon",
    title: "Θε",
    meaning: "Direction of the reactive asymmetry",
    unit: "rad",
    period: Math.PI,
    azimuthal: true,
  },
];

/**
 * A quantity in a row, with its standard deviation, or "" if it is not known.
 * @param {History} history
 * @param {string} name
 * @param {number} row
 */
function valueAt(history, name, row) {
  const value = history.value(name, row);
  if (Number.isNaN(value)) return "";
  const text = plusMinus(value, history.value(`${name}_sd`, row));
  return history.value("forecast", row) ? `(forecast) ${text}` : text;
}

/**
 * The modes, the foremost first: the selected one, or else the least stable.
 * @param {Scene} scene
 */
function byImportance({ traces, rig }) {
  const foremost = traces.selected ?? traces.byNumber.get(rig?.critical ?? NaN);
  return traces.all.toSorted((a, b) => Number(b === foremost) - Number(a === foremost));
}

/**
 * Each mode's value of a quantity under the pointer.
 * @param {Scene} scene
 * @param {{name: string, unit: string}} quantity
 * @param {Zoom} zoom
 * @returns {Readout}
 */
export function readModes(scene, { name, unit }, { pointer }) {
  const lines = byImportance(scene).flatMap((trace) => {
    const row = trace.history.rowAt(pointer);
    const value = valueAt(trace.history, name, row);
    const text = `${scene.traces.nameOf(trace, row)}: ${value} ${unit}`;
    return value ? [{ text, colour: colourOf(trace) }] : [];
  });
  return readoutAt(scene, pointer, lines);
}

/**
 * @param {Scene} scene
 * @param {number} place
 * @param {Readout["lines"]} lines
 * @returns {Readout}
 */
function readoutAt({ history }, place, lines) {
  const heading = clock(place + history.offset, 1);
  return { place, heading, lines: lines.length ? lines : [{ text: "nothing to read" }] };
}

/**
 * @param {Trend} plot
 * @param {History} history
 */
function shadeForecasts(plot, history) {
  for (const stretch of history.forecasts(plot.axes.x)) {
    plot.shade(stretch, plot.axes.y, colours["unknown-wash"]);
    const [left, right] = stretch.map((place) => plot.x(place));
    if (plot.measure("forecast") + plot.em < right - left)
      plot.text("forecast", (left + right) / 2, plot.top + plot.em, { align: "center" });
  }
}

/**
 * A line for each mode. One that has gone or is not known is faint, as its wild values would
 * flatten the rest.
 * @param {Trend} plot
 * @param {Scene} scene
 * @returns {Line[]}
 */
function modeLines({ quantity, zoom, frame }, scene) {
  const { traces, rig } = scene;
  const known = rig?.modes.filter((mode) => mode.verdict !== "not_known") ?? [];
  const strong = (known.length ? known : (rig?.modes ?? [])).map((m) =>
    traces.byNumber.get(m.mode),
  );
  return byImportance(scene).map((trace) => {
    const gone = traces.isGone(trace);
    const faint = traces.selected
      ? traces.isFaint(trace)
      : strong.length > 0 && !strong.includes(trace);
    const tagged = gone ? !traces.isFaint(trace) : !faint && traces.all.length > 1;
    const runs = trace.history.binned(quantity, zoom.shown, frame.clientWidth);
    return { runs, colour: colourOf(trace), tag: tagged ? traces.tagOf(trace) : "", gone, faint };
  });
}

/**
 * @param {Trend} plot
 * @param {Scene} scene
 */
function showModeTrend(plot, scene) {
  const { history, traces } = scene;
  const { quantity, zoom } = plot;
  const marks = marksOn(plot, scene);
  const foremost = byImportance(scene).at(0);
  const row = foremost?.history.rowAt(zoom.shown[1]) ?? -1;
  const value = foremost && valueAt(foremost.history, quantity.name, row);
  const reading = value && `${traces.nameOf(foremost, row)}: ${value}`;
  const words = { offset: history.offset, reading, readout: readModes(scene, quantity, zoom) };
  const fans = quantity === AMPLITUDE && !zoom.chosen ? fanLines(scene) : [];
  const note = fans.some(({ guessed }) => guessed) ? "the fan’s height is a guess" : quantity.note;
  const lines = [...modeLines(plot, scene), ...fans];
  plot.show(lines, { ...words, note, ahead: secondsAhead(scene) }, () => {
    shadeForecasts(plot, history);
    drawMarks(plot, marks);
    if (quantity === GROWTH) plot.markZero();
  });
  nameMarks(plot, marks);
}

/**
 * @param {Zoom} zoom
 * @returns {Panel}
 */
export function trendsPanel(zoom) {
  const section = element("trends");
  const plots = [GROWTH, AMPLITUDE].map((quantity) => new Trend(bodyOf(section), quantity, zoom));
  const first = ["time", "timestamp", "growth_rate", "growth_rate_sd", "stability", "amplitude"];
  const last = ["mode", "frequency", "forecast"];
  return {
    section,
    interval: 450,
    draw(scene) {
      nameSubject(section, scene, scene.traces.selected?.mode ?? NaN);
      for (const plot of plots) showModeTrend(plot, scene);
    },
    table({ history, traces }) {
      const { rows } = traces.table([...first, "axis", ...last], zoom.shown);
      for (const row of rows)
        row[first.length] = history.value("rig_stability", history.rowAt(row[first.length]));
      return { header: [...first, "rig_stability", ...last], rows };
    },
    key: ({ traces }) => [...traces.byNumber.values()].map((t) => traces.nameOf(t)).join("; "),
  };
}

/**
 * @param {Trend} plot
 * @param {Scene} scene
 */
function showParameter(plot, scene) {
  const { history } = scene;
  const { quantity, zoom, frame } = plot;
  const [since, now] = whileLeading(scene, [-Infinity, zoom.shown[1]]);
  /** @param {number} place */
  const read = (place) =>
    place >= since ? valueAt(history, quantity.name, history.rowAt(place)) : "";
  const pointed = read(zoom.pointer);
  const lines = pointed ? [{ text: `${pointed} ${quantity.unit}` }] : [];
  const runs = history.binned(quantity, zoom.shown, frame.clientWidth, since);
  plot.show(
    [{ runs, colour: colours.estimate }],
    {
      offset: history.offset,
      reading: (zoom.shows(zoom.pointer) ? pointed : read(now)) || UNKNOWN,
      readout: readoutAt(scene, zoom.pointer, lines),
    },
    () => shadeForecasts(plot, history),
  );
}

/**
 * @param {Zoom} zoom
 * @returns {Panel}
 */
export function parametersPanel(zoom) {
  const section = element("parameters");
  const plots = PARAMETERS.map((quantity) => new Trend(bodyOf(section), quantity, zoom));
  const estimates = PARAMETERS.flatMap(({ name }) => [name, `${name}_sd`]);
  const header = ["time", "timestamp", ...estimates, "leading", "forecast"];
  return {
    section,
    interval: 950,
    draw(scene) {
      nameSubject(section, scene, scene.history.value("leading"));
      plots.forEach((plot, i) => {
        plot.frame.hidden = Boolean(PARAMETERS[i].azimuthal) && !leadingOrder(scene);
      });
      for (const plot of plots) if (!plot.frame.hidden) showParameter(plot, scene);
    },
    table: (scene) => scene.history.table(header, whileLeading(scene, zoom.shown)),
  };
}
