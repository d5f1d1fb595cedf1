/** @import {Series} from "./look_back_plots.js" */
/** @import {Readout} from "./plot.js" */
/** @import {Condition, Overview, Range} from "./types.js" */
import { moment, signed } from "./format.js";
import { spanOf, valueText } from "./look_back_plots.js";
import { Plot } from "./plot.js";
import { extent } from "./scale.js";

/**
 * @typedef {object} Point
 * @property {Series} mode
 * @property {number} bin
 * @property {number} place  the condition's mean
 * @property {number} rate
 * @property {"mean" | "extrapolated" | "peak"} kind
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
 * A point for each bin. The mean would hide a short instability, so that is given by its peak.
 * @param {Condition} condition
 * @param {Series} mode
 * @returns {Point[]}
 */
function pointsOf({ bins: { value } }, mode) {
  const { growth_rate, growth_rate_max, stability, extrapolated } = mode.bins;
  return growth_rate.flatMap((mean, bin) => {
    const place = value[bin];
    if (mean === null || place === null) return [];
    if (Number(stability[bin]) > 0 && mean <= 0)
      return { mode, bin, place, rate: growth_rate_max[bin] ?? mean, kind: "peak" };
    return { mode, bin, place, rate: mean, kind: extrapolated[bin] ? "extrapolated" : "mean" };
  });
}

/** Each mode's growth rate against one condition. */
export class StabilityMap extends Plot {
  /**
   * @param {Overview} overview
   * @param {Condition} condition
   * @param {Series[]} modes
   */
  show(overview, condition, modes) {
    const { value_min, value_max } = condition.bins;
    const points = modes.flatMap((mode) => pointsOf(condition, mode));
    const x = this.zoom.range(
      padded(extent(points.flatMap(({ bin }) => [value_min[bin], value_max[bin]]))),
    );
    const y = padded(extent([0, ...points.map(({ rate }) => rate)]));
    const title = `Growth rate against ${condition.name}`;
    const readout = this.#read(overview, condition, points);
    this.canvas.ariaLabel = title;
    this.canvas.tabIndex = 0;
    this.draw({ x, y, title, unit: "s⁻¹", readout }, () => {
      this.markZero();
      for (const mode of modes) this.#paintCurve(condition, mode);
      this.context.globalAlpha = 0.25;
      for (const { bin, rate, mode } of points) {
        const [left, right] = [value_min, value_max].map((end) => this.x(Number(end[bin])));
        this.box(left, this.y(rate) - 0.5, right - left, 1, mode.colour);
      }
      this.context.globalAlpha = 1;
      for (const point of points) this.#paint(point);
    });
  }

  /**
   * Each mode's highest point near the pointer.
   * @param {Overview} overview
   * @param {Condition} condition
   * @param {Point[]} points
   * @returns {Readout}
   */
  #read(overview, { name }, points) {
    const { pointer, pointed } = this.zoom;
    const reach = 2 * (pointed[1] - pointer); // since the points are sparser than a trend's steps
    const near = points.filter(({ place }) => Math.abs(place - pointer) <= reach);
    const byMode = Map.groupBy(
      near.sort((a, b) => b.rate - a.rate),
      ({ mode }) => mode,
    );
    const highest = [...byMode.values()].map(([point]) => point);
    const place = highest[0]?.place ?? pointer;
    const when = highest.length ? `, ${moment(spanOf(overview, highest[0].bin)[0])}` : "";
    const lines = highest.map(({ mode, rate, kind }) => ({
      text: `${mode.name}: ${kind} ${signed(rate)} s⁻¹`,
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

  /** @param {Point} point */
  #paint({ place, rate, kind, mode: { colour } }) {
    const { context } = this;
    const [x, y] = [this.x(place), this.y(rate)];
    context.beginPath();
    if (kind === "peak")
      for (const [dx, dy] of [
        [0, -5],
        [5, 4],
        [-5, 4],
      ])
        context.lineTo(x + dx, y + dy);
    else context.arc(x, y, kind === "mean" ? 2 : 2.4, 0, 2 * Math.PI);
    context.fillStyle = colour;
    if (kind === "extrapolated") this.stroke({ colour });
    else context.fill();
  }
}
