// The plots of the stored history. Each step is drawn at least a pixel wide, so none is hidden.
/** @import {Readout} from "./plot.js" */
/** @import {Bin, Quantity} from "./trend.js" */
/** @import {Bins, Overview, Range} from "./types.js" */
/** @import {Zoom} from "./zoom.js" */
import { duration, inWords, moment, short, signed } from "./format.js";
import { Plot } from "./plot.js";
import { clockTicks } from "./scale.js";
import { colours } from "./theme.js";
import { Trend } from "./trend.js";

/** @typedef {import("./types.js").ModeMap} ModeMap */
/**
 * @typedef {{bins: Bins, name: string, colour: string, column?: string, maps?: ModeMap[]}} Series
 */

/** @type {Quantity} */
export const GROWTH = { name: "growth_rate", title: "Growth rate", unit: "s⁻¹", always: [-5, 5] };
/** @type {Quantity} */
export const AMPLITUDE = { name: "amplitude", title: "Amplitude", unit: "Pa", logarithmic: true };

export const MARGIN = 5.6; // em, for the names of the lanes
const NARROWEST = 1.5; // px
const DIGITS = 5; // of a condition or a frequency, which vary little

/**
 * @param {Overview} overview
 * @param {number} bin
 * @returns {Range}
 */
export function spanOf({ start, width, since, until }, bin) {
  return [Math.max(since, start + bin * width), Math.min(until, start + (bin + 1) * width)];
}

/**
 * The seconds of a bin under one of the rig's columns, or "no_record".
 * @param {Overview} overview
 * @param {string} column
 * @param {number} bin
 */
function secondsOf(overview, column, bin) {
  const { bins } = overview.rig;
  const [from, to] = spanOf(overview, bin);
  return Math.max(
    0,
    column === "no_record" ? to - from - Number(bins.seconds[bin]) : Number(bins[column][bin]),
  );
}

/**
 * The names of the alarms that stood in a bin.
 * @param {Overview} overview
 * @param {number} bin
 */
function alarmsIn(overview, bin) {
  const [from, to] = spanOf(overview, bin);
  const counted = Object.keys(overview.rig.bins)
    .filter((column) => column.startsWith("alarm_") && secondsOf(overview, column, bin))
    .map((column) => column.slice("alarm_".length));
  // Without samples there are no rows, but there is the alarm on that fault.
  const listed = overview.alarms.filter(
    ({ time, cleared }) => time < to && (cleared ?? time) >= from,
  );
  return [...new Set([...counted, ...listed.map(({ name }) => String(name))])];
}

/**
 * Fills the bins for which `holds` is true, between two heights.
 * @param {Plot} plot
 * @param {Overview} overview
 * @param {(bin: number) => unknown} holds
 * @param {Range} heights
 * @param {string} colour
 */
function markBins(plot, overview, holds, heights, colour) {
  const [top, bottom] = [plot.y(heights[1]), plot.y(heights[0])];
  const count = overview.rig.bins.seconds.length;
  for (let bin = 0; bin < count; bin++) {
    if (!holds(bin)) continue;
    const left = plot.x(spanOf(overview, bin)[0]);
    while (bin + 1 < count && holds(bin + 1)) bin++;
    const width = Math.max(NARROWEST, plot.x(spanOf(overview, bin)[1]) - left);
    plot.box(Math.min(left, plot.right - NARROWEST), top, width, bottom - top, colour);
  }
}

/**
 * Reads the most striking bin near the pointer, since a spike is too narrow to hit.
 * @param {Overview} overview
 * @param {Zoom} zoom
 * @param {(bin: number) => number} weigh
 * @param {(bin: number) => Readout["lines"]} describe
 * @returns {Readout | undefined}
 */
function readNear(overview, { pointer, pointed }, weigh, describe) {
  const { start, width, rig } = overview;
  const [from, to, under] = [...pointed, pointer].map((time) => Math.floor((time - start) / width));
  if (!(under in rig.bins.seconds)) return undefined;
  let bin = under;
  for (let other = Math.max(0, from); other <= to && other in rig.bins.seconds; other++)
    if (weigh(other) > weigh(bin)) bin = other;
  const [since, until] = spanOf(overview, bin);
  const heading = `${duration(until - since)} from ${moment(since)}`;
  return { place: (since + until) / 2, heading, lines: describe(bin) };
}

/**
 * How a second may be spent, the gravest first, and where that is marked among the lanes.
 * @type {{column: string, words: string, heights: Range, colour: string}[]}
 */
const SHARES = [
  { column: "unstable", words: "unstable", heights: [3.05, 3.95], colour: "#d5342a" },
  { column: "near_limit", words: "near the limit", heights: [3.2, 3.8], colour: "#f0b429" },
  { column: "not_known", words: "not known", heights: [1.1, 1.9], colour: "#7b8696" },
  { column: "no_record", words: "no record", heights: [0.1, 0.9], colour: "#b39ddb" },
  { column: "stable", words: "stable", heights: [3.35, 3.65], colour: "#2c9459" },
];
const WASH = "38"; // the opacity of those colours behind a trend, in hexadecimal
export const VERDICT_KEY = SHARES.map(({ words, colour }) => ({ name: words, colour }));

/** Lanes for the verdict, the alarms, and the times without a verdict or without a record. */
export class VerdictPlot extends Plot {
  /** @param {Overview} overview */
  show(overview) {
    const lanes = ["no record", "not known", "alarm", "verdict"];
    const yTicks = () => lanes.map((label, lane) => ({ value: lane + 0.5, label }));
    /** @param {number} bin */
    const sharesOf = (bin) => SHARES.filter(({ column }) => secondsOf(overview, column, bin));
    const readout = readNear(
      overview,
      this.zoom,
      (bin) => -SHARES.indexOf(sharesOf(bin)[0]) + 0.5 * Math.sign(alarmsIn(overview, bin).length),
      (bin) => [
        ...sharesOf(bin).map(({ column, words, colour }) => ({
          text: `${words}: ${duration(secondsOf(overview, column, bin))}`,
          colour,
        })),
        ...alarmsIn(overview, bin).map((name) => ({ text: `alarm: ${inWords(name)}` })),
      ],
    );
    const axes = { title: "The rig", readout, margin: MARGIN, xTicks: clockTicks(0), yTicks };
    this.draw({ x: this.zoom.shown, y: [0, lanes.length], ...axes }, () => {
      for (const { column, heights, colour } of SHARES.toReversed())
        markBins(this, overview, (bin) => secondsOf(overview, column, bin), heights, colour);
      markBins(this, overview, (bin) => alarmsIn(overview, bin).length, [2.1, 2.9], colours.danger);
    });
  }
}

/**
 * @param {string} quantity
 * @param {number | null} value
 */
export function valueText(quantity, value) {
  if (quantity === "growth_rate") return signed(value);
  if (quantity === "amplitude" || value === null) return short(value);
  return value.toPrecision(DIGITS).replace("-", "−");
}

/** Means and extremes against the date. */
export class StoredTrend extends Trend {
  /**
   * @param {Overview} overview
   * @param {Series[]} all
   */
  showSeries(overview, all) {
    const { name: quantity, unit } = this.quantity;
    const series = all.map(({ bins, column = quantity, name, colour }) => {
      const [means, lows, highs] = ["", "_min", "_max"].map(
        (end) => bins[column + end] ?? bins[column],
      );
      return { name, colour, means, lows, highs };
    });
    const readout = readNear(
      overview,
      this.zoom,
      (bin) =>
        series.reduce(
          (sum, { highs }) => sum + (this.#scaled(highs[bin]) - this.axes.y[0] || 0),
          0,
        ),
      (bin) => {
        const known = series.filter(({ means }) => means[bin] !== null);
        if (!known.length)
          return [{ text: overview.rig.bins.seconds[bin] ? "not known" : "no record" }];
        return known
          .sort((a, b) => Number(b.highs[bin]) - Number(a.highs[bin]))
          .map(({ name, colour, means, highs }) => {
            const [peak, mean] = [highs[bin], means[bin]].map((value) =>
              valueText(quantity, value),
            );
            return { text: `${name}: peak ${peak}, mean ${mean} ${unit}`, colour };
          });
      },
    );
    const lines = series.map(({ colour, means, lows, highs }) => ({
      runs: this.#steps(overview, [means, lows, highs]),
      colour,
      extremes: true,
    }));
    this.show(lines, { readout }, () => {
      for (const { column, colour } of SHARES.filter(({ heights }) => heights[1] < 2))
        markBins(
          this,
          overview,
          (bin) => secondsOf(overview, column, bin),
          this.axes.y,
          colour + WASH,
        );
      if (quantity === "growth_rate") this.markZero();
    });
  }

  /**
   * A value on the axis, or NaN.
   * @param {number | null} value
   */
  #scaled(value) {
    if (value === null) return NaN;
    return this.quantity.logarithmic ? Math.log10(Math.max(value, Number.MIN_VALUE)) : value;
  }

  /**
   * A level step for each bin, so that one with empty neighbours still shows.
   * @param {Overview} overview
   * @param {(number | null)[][]} columns  the means, the least and the greatest
   */
  #steps(overview, columns) {
    /** @type {Bin[][]} */
    const runs = [];
    columns[0].forEach((known, bin) => {
      if (known === null) return;
      if ((columns[0][bin - 1] ?? null) === null) runs.push([]);
      const [mean, low, high] = columns.map((column) => this.#scaled(column[bin] ?? known));
      for (const place of spanOf(overview, bin))
        runs[runs.length - 1].push({ place, least: mean, most: mean, low, high });
    });
    return runs;
  }
}
