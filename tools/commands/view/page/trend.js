/** @import {History} from "./history.js" */
/** @import {Range} from "./types.js" */
/** @import {Zoom} from "./zoom.js" */
import { clock, plusMinus } from "./format.js";
import { Plot } from "./plot.js";
import { SteadyRange, clockTicks, extent } from "./scale.js";

/**
 * @typedef {object} Quantity
 * @property {string} name  of its column
 * @property {string} title
 * @property {string} unit
 * @property {string} [meaning]  of a title that is only a symbol
 * @property {Range} [always]  what the axis includes whatever the data
 * @property {number} [period]  of an angle, whose line is broken where it wraps
 * @property {boolean} [bare]
 */

/** @typedef {{place: number, least: number, most: number, low: number, high: number}} Bin */

/**
 * @typedef {object} Line
 * @property {History} history
 * @property {string} colour
 * @property {Range} [range]  of the axis, if it is not to be drawn over all that is shown
 * @property {string} [tag]  shown at its end
 * @property {boolean} [faint]  it has no band, and may leave the axis
 */

export const FAINT = 0.3; // opacity
const BAND_OPACITY = 0.19;
const BAND = 2; // standard deviations
const BREAK = 0.5; // s without a row

/**
 * Unbroken runs of bins, each with the extremes of its rows, so that no peak is lost. The bins are
 * fixed to the axis and not to the screen, or the line would shimmer as it scrolls.
 * @param {History} history
 * @param {{name: string, period?: number}} quantity
 * @param {Range} range
 * @param {number} width  of a bin, s
 */
export function binned(history, { name, period = Infinity }, range, width) {
  const [axis, values, spreads] = ["axis", name, `${name}_sd`].map((key) => history.column(key));
  const end = Math.min(history.length, history.find(range[1]) + 1);
  /** @type {Bin[][]} */
  const runs = [];
  /** @type {Bin | undefined} */
  let bin;
  for (let row = Math.max(0, history.find(range[0]) - 1); row < end; row++) {
    const value = values[row];
    const jump = Math.abs(value - values[row - 1]);
    if (!(jump <= period / 2 && axis[row] - axis[row - 1] < BREAK)) bin = undefined;
    if (Number.isNaN(value)) continue;
    if (!bin) runs.push([]);
    if (!bin || Math.floor(axis[row] / width) !== Math.floor(bin.place / width)) {
      bin = { place: axis[row], least: value, most: value, low: value, high: value };
      runs[runs.length - 1].push(bin);
    }
    const reach = BAND * (spreads[row] || 0);
    bin.least = Math.min(bin.least, value);
    bin.most = Math.max(bin.most, value);
    bin.low = Math.min(bin.low, value - reach);
    bin.high = Math.max(bin.high, value + reach);
  }
  return runs;
}

/**
 * What the axis must hold. The wide bands of a twin that was still locking would flatten the rest.
 * @param {Bin[]} bins
 */
function reachOf(bins) {
  return [
    ...bins.flatMap((bin) => [bin.least, bin.most]),
    ...bins.slice(-Math.ceil(bins.length / 4)).flatMap((bin) => [bin.low, bin.high]),
  ];
}

/** One quantity against the time of day, with its band. */
export class Trend extends Plot {
  #range = new SteadyRange();

  /**
   * @param {Element} parent
   * @param {Quantity} quantity
   * @param {Zoom} zoom
   */
  constructor(parent, quantity, zoom) {
    super(parent, `${quantity.meaning ?? quantity.title} against time`, zoom);
    this.canvas.title = quantity.meaning ?? "";
    this.quantity = quantity;
    this.canvas.id = `plot-${quantity.name}`;
  }

  /**
   * @param {History} history  gives the time of day
   * @param {Line[]} lines  the last is on top, and gives the reading
   * @param {() => void} [behind]  draws what lies behind them
   */
  show(history, lines, behind) {
    const { title, unit, always = [], bare } = this.quantity;
    const x = this.zoom.shown;
    const width = 2 ** Math.ceil(Math.log2((x[1] - x[0]) / this.frame.clientWidth));
    const drawn = lines.map((line) => ({
      line,
      runs: binned(line.history, this.quantity, line.range ?? x, width),
    }));
    const needed = drawn.flatMap(({ line, runs }) => (line.faint ? [] : reachOf(runs.flat())));
    const y = this.#range.fit(extent([...always, ...needed]));
    const xTicks = clockTicks(history.value("timestamp") - history.value("axis"));
    this.draw({ x, y, title, unit, ...this.#read(lines.at(-1)), xTicks, bare }, () => {
      behind?.();
      for (const { line, runs } of drawn) for (const run of runs) this.#paint(run, line);
      for (const { line, runs } of drawn) {
        const end = runs.at(-1)?.at(-1);
        if (end && line.tag && !line.faint) this.tag(line.tag, end.place, end.most, line.colour);
      }
    });
  }

  /**
   * Its value under the pointer, or else its newest.
   * @param {Line | undefined} line
   */
  #read(line) {
    if (!line) return {};
    const { history, tag } = line;
    const { name } = this.quantity;
    const pointing = Number.isFinite(this.zoom.pointer);
    const place = pointing ? this.zoom.pointer : this.zoom.shown[1];
    const row = Math.min(history.length - 1, history.find(place));
    const isDrawn = !line.range || place >= line.range[0];
    if (!(isDrawn && Math.abs(history.value("axis", row) - place) < BREAK)) return {};
    const value = plusMinus(history.value(name, row), history.value(`${name}_sd`, row));
    return {
      reading: tag ? `mode ${tag}: ${value}` : value,
      note: pointing ? `at ${clock(history.value("timestamp", row), 2)}` : "",
    };
  }

  /**
   * @param {Bin[]} run
   * @param {Line} line
   */
  #paint(run, { colour, faint }) {
    const { context } = this;
    if (!faint && run.some((bin) => bin.high > bin.most)) {
      context.beginPath();
      for (const bin of run) context.lineTo(this.x(bin.place), this.y(bin.high));
      for (const bin of [...run].reverse()) context.lineTo(this.x(bin.place), this.y(bin.low));
      context.fillStyle = colour;
      context.globalAlpha = BAND_OPACITY;
      context.fill();
    }
    context.globalAlpha = faint ? FAINT : 1;
    context.beginPath();
    let last = run[0].least;
    for (const { place, least, most } of run) {
      const falling = Math.abs(most - last) < Math.abs(least - last);
      context.lineTo(this.x(place), this.y(falling ? most : least));
      last = falling ? least : most;
      if (most > least) context.lineTo(this.x(place), this.y(last));
    }
    this.stroke({ colour, width: this.quantity.name === "growth_rate" ? 1.6 : 1 });
    context.globalAlpha = 1;
  }
}
