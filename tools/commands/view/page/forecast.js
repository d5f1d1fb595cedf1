// What the twin predicts: the fan ahead of each amplitude, and the margins of the learnt map.
/** @import {Line} from "./trend.js" */
/** @import {Margin, Scene} from "./types.js" */
import { children, element, setText } from "./dom.js";
import { colourOf } from "./mode_traces.js";

/**
 * The seconds that the plots leave for it, whether or not it is current.
 * @param {Scene} scene
 */
export function secondsAhead({ forecast }) {
  return forecast?.ahead.at(-1) ?? 0;
}

/**
 * Each mode's median, with the band from its 5th to its 95th percentile. An old one is left out,
 * and so is that of a mode that is not known, whose wild values would flatten the rest.
 * @param {Scene} scene
 * @returns {Line[]}
 */
export function fanLines(scene) {
  const { forecast, history, rig, traces } = scene;
  const age = history.value("time") - (forecast?.time ?? NaN);
  if (!forecast || !(Math.abs(age) < secondsAhead(scene)) || history.value("forecast")) return [];
  const start = history.value("axis") - age;
  return forecast.modes.flatMap(({ mode, low, median, high, guessed_saturation: guessed }) => {
    const trace = traces.byNumber.get(mode);
    const known = rig?.modes.some((each) => each.mode === mode && each.verdict !== "not_known");
    if (!trace || !known || traces.isFaint(trace)) return [];
    const bins = forecast.ahead.map((ahead, i) => ({
      place: start + ahead,
      least: median[i],
      most: median[i],
      low: low[i],
      high: high[i],
    }));
    return [{ runs: [bins], colour: colourOf(trace), extremes: true, guessed }];
  });
}

/**
 * As margin_words() in tools/output/forecast_words.c.
 * @param {Margin} margin
 */
function marginText({ condition, direction, safe, boundary }) {
  const apart = Math.abs((safe ?? NaN) / ((boundary ?? NaN) - (safe ?? NaN)));
  const digits = Number.isFinite(apart)
    ? Math.min(Math.max(Math.floor(1.5 + Math.log10(apart)), 3), 7)
    : 4;
  /** @param {number} value */
  const shown = (value) => String(Number(value.toPrecision(digits))).replace("-", "−");
  const way = direction > 0 ? "up" : "down";
  const edge =
    safe === null
      ? `No value of ${condition} is known to be safe on the way ${way}`
      : `Safe ${way} to ${condition} = ${shown(safe)}`;
  if (boundary !== null) return `${edge}; unstable at about ${shown(boundary)}`;
  return safe === null ? edge : `${edge}; no boundary in sight`;
}

/**
 * The line under the conditions.
 * @param {Margin[]} margins
 */
export function showMargins(margins) {
  const items = children(element("margins"), "span", margins.length);
  margins.forEach((margin, index) => {
    setText(items[index], marginText(margin));
    items[index].classList.toggle("bounded", margin.boundary !== null);
  });
}
