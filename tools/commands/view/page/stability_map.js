// The history's plots against a condition.
/** @import {Series} from "./look_back_plots.js" */
/** @import {Readout} from "./plot.js" */
/** @import {Quantity} from "./trend.js" */
/** @import {Condition, Overview, Range} from "./types.js" */
/** @import {Zoom} from "./zoom.js" */
import { moment } from "./format.js";
import { AMPLITUDE, GROWTH, spanOf, valueText } from "./look_back_plots.js";
import { Plot } from "./plot.js";
import { decadeTicks, extent, logarithmicRange } from "./scale.js";
import { colours } from "./theme.js";

const TURN = 0.05; // of its range: a condition that goes back so far has turned

/**
 * A circle, or a triangle that points so far round from the right. Radii are in pixels.
 * @type {Record<Point["kind"], {radius: number, turn?: number, hollow?: boolean}>}
 */
const MARKS = {
  mean: { radius: 2 },
  extrapolated: { radius: 2.4, hollow: true },
  peak: { radius: 6, turn: 0.25 },
  "way up": { radius: 3.5, turn: 0 },
  "way down": { radius: 4.5, turn: 0.5, hollow: true },
};

/**
 * @typedef {object} Point
 * @property {Series} mode
 * @property {number} bin
 * @property {number} place  the condition's mean
 * @property {number} value
 * @property {"mean" | "extrapolated" | "peak" | "way up" | "way down"} kind
 */

/**
 * @param {Range} range
 * @returns {Range}
 */
function padded([low, high]) {
  if (!Number.isFinite(high - low)) return [0, 1];
  const room = 0.06 * (high - low) || 0.01 * Math.abs(high) || 1;
  return [low - room, high + room];
}

/**
 * A growth rate for each bin. A short instability, which the mean would hide, is given by its peak.
 * @param {Condition} condition
 * @param {Series} mode
 * @returns {Point[]}
 */
function ratesOf({ bins: { value: places } }, mode) {
  const { growth_rate, growth_rate_max, stability, extrapolated } = mode.bins;
  return growth_rate.flatMap((mean, bin) => {
    const place = places[bin];
    if (mean === null || place === null) return [];
    if (Number(stability[bin]) > 0 && mean <= 0)
      return { mode, bin, place, value: growth_rate_max[bin] ?? mean, kind: "peak" };
    return { mode, bin, place, value: mean, kind: extrapolated[bin] ? "extrapolated" : "mean" };
  });
}

/**
 * An amplitude for each bin, with the way that the condition last clearly went. The rule is that of
 * draw_amplitudes() in tools/output/svg/stability_map.c.
 * @param {Condition} condition
 * @param {Series} mode
 * @returns {Point[]}
 */
function amplitudesOf({ bins: { value: places } }, mode) {
  const known = places.filter((place) => place !== null);
  const [low, high] = extent(known);
  /** @type {(place: number, from: number) => boolean} */
  const isFar = (place, from) => Math.abs(place - from) > TURN * (high - low);
  let down = (known.find((place) => isFar(place, known[0])) ?? NaN) < known[0];
  let farthest = known[0];
  return places.flatMap((place, bin) => {
    if (place === null) return [];
    farthest = down ? Math.min(farthest, place) : Math.max(farthest, place);
    if (isFar(place, farthest)) [down, farthest] = [!down, place];
    const value = mode.bins.amplitude[bin];
    return value ? { mode, bin, place, value, kind: down ? "way down" : "way up" } : [];
  });
}

/** Each mode's growth rate against one condition, and under it each one's amplitude. */
export class StabilityMap {
  /**
   * @param {Element} parent
   * @param {Zoom} zoom  of the condition
   */
  constructor(parent, zoom) {
    this.zoom = zoom;
    this.rates = new PointPlot(parent, "A stability map", zoom);
    this.amplitudes = new PointPlot(parent, "The amplitude against a condition", zoom);
    this.rates.canvas.tabIndex = 0;
  }

  remove() {
    this.rates.remove();
    this.amplitudes.remove();
  }

  /**
   * @param {Overview} overview
   * @param {Condition} condition
   * @param {Series[]} modes
   */
  show(overview, condition, modes) {
    const { value_min, value_max } = condition.bins;
    const rates = modes.flatMap((mode) => ratesOf(condition, mode));
    const amplitudes = modes.flatMap((mode) => amplitudesOf(condition, mode));
    const ends = [...rates, ...amplitudes].flatMap(({ bin }) => [value_min[bin], value_max[bin]]);
    this.zoom.range(padded(extent(ends)));
    this.rates.show(overview, condition, GROWTH, rates);
    this.amplitudes.show(overview, condition, AMPLITUDE, amplitudes);
  }
}

/** Points of one quantity against a condition. */
class PointPlot extends Plot {
  /**
   * @param {Overview} overview
   * @param {Condition} condition
   * @param {Quantity} quantity
   * @param {Point[]} points
   */
  show(overview, condition, quantity, points) {
    const { value_min, value_max } = condition.bins;
    const { logarithmic, unit } = quantity;
    const heights = points.map(({ value }) => (logarithmic ? Math.log10(value) : value));
    const y = logarithmic ? logarithmicRange(extent(heights)) : padded(extent([0, ...heights]));
    const title = `${quantity.title} against ${condition.name}`;
    const readout = this.#read(overview, condition, quantity, points);
    const yTicks = logarithmic ? decadeTicks : undefined;
    const note = logarithmic ? "▶ way up, ◁ way down" : "";
    this.canvas.ariaLabel = title;
    this.draw({ x: this.zoom.shown, y, title, unit, note, readout, yTicks }, () => {
      if (quantity === GROWTH) {
        this.markZero();
        for (const mode of new Set(points.map((point) => point.mode)))
          this.#paintCurve(condition, mode);
      }
      this.context.globalAlpha = 0.25;
      points.forEach(({ bin, mode }, i) => {
        const [left, right] = [value_min, value_max].map((end) => this.x(Number(end[bin])));
        this.box(left, this.y(heights[i]) - 0.5, right - left, 1, mode.colour);
      });
      this.context.globalAlpha = 1;
      points.forEach((point, i) => this.#paint(point, heights[i]));
    });
  }

  /**
   * Each mode's highest point near the pointer, for each way if the ways are kept apart.
   * @param {Overview} overview
   * @param {Condition} condition
   * @param {Quantity} quantity
   * @param {Point[]} points
   * @returns {Readout}
   */
  #read(overview, { name }, quantity, points) {
    const { pointer, pointed } = this.zoom;
    const reach = 2 * (pointed[1] - pointer); // since the points are sparser than a trend's steps
    const near = points.filter(({ place }) => Math.abs(place - pointer) <= reach);
    const groups = Map.groupBy(
      near.sort((a, b) => b.value - a.value),
      ({ mode, kind }) => (quantity === GROWTH ? mode : `${mode.name} ${kind}`),
    );
    const highest = [...groups.values()].map(([point]) => point);
    const place = highest[0]?.place ?? pointer;
    const when = highest.length ? `, ${moment(spanOf(overview, highest[0].bin)[0])}` : "";
    const lines = highest.map(({ mode, value, kind }) => ({
      text: `${mode.name}: ${kind} ${valueText(quantity.name, value)} ${quantity.unit}`,
      colour: mode.colour,
    }));
    return { place, heading: `${name} ${valueText("value", place)}${when}`, lines };
  }

  /**
   * The map that the reports draw, with its band of two standard deviations.
   * @param {Condition} condition
   * @param {Series} mode
   */
  #paintCurve({ name }, { maps, colour }) {
    const { context } = this;
    const points = maps?.find(({ condition }) => condition === name)?.points ?? [];
    context.beginPath();
    for (const [place, rate, sd] of points) context.lineTo(this.x(place), this.y(rate + 2 * sd));
    for (const [place, rate, sd] of points.toReversed())
      context.lineTo(this.x(place), this.y(rate - 2 * sd));
    context.fillStyle = colour;
    context.globalAlpha = 0.2;
    context.fill();
    context.globalAlpha = 1;
    context.beginPath();
    for (const [place, rate] of points) context.lineTo(this.x(place), this.y(rate));
    this.stroke({ colour });
  }

  /**
   * @param {Point} point
   * @param {number} height  on the axis
   */
  #paint({ place, kind, mode: { colour } }, height) {
    const { context } = this;
    const [x, y] = [this.x(place), this.y(height)];
    const { radius, turn, hollow } = MARKS[kind];
    context.beginPath();
    if (turn === undefined) context.arc(x, y, radius, 0, 2 * Math.PI);
    else
      for (const angle of [0, 1, 2].map((corner) => 2 * Math.PI * (turn + corner / 3)))
        context.lineTo(x + radius * Math.cos(angle), y - radius * Math.sin(angle));
    context.closePath();
    context.fillStyle = hollow ? colours.panel : colour;
    context.fill();
    if (hollow) this.stroke({ colour });
  }
}
