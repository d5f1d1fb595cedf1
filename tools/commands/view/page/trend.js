/** @import {Readout} from "./plot.js" */
/** @import {Range} from "./types.js" */
/** @import {Zoom} from "./zoom.js" */
import { Plot } from "./plot.js";
import { SteadyRange, clockTicks, decadeTicks, extent, logarithmicRange } from "./scale.js";

/**
 * @typedef {object} Quantity
 * @property {string} name  of its column
 * @property {string} title
 * @property {string} unit
 * @property {string} [meaning]  of a title that is only a symbol
 * @property {string} [note]
 * @property {Range} [always]  what the axis includes whatever the data
 * @property {number} [period]  of an angle, whose line is broken where it wraps
 * @property {boolean} [logarithmic]  its bins hold logarithms
 * @property {boolean} [bare]
 * @property {number} [lanes]
 * @property {number} [margin]
 */

/**
 * The line passes from `least` to `most`, and its band reaches from `low` to `high`.
 * @typedef {{place: number, least: number, most: number, low: number, high: number}} Bin
 */

/**
 * @typedef {object} Line
 * @property {Bin[][]} runs  each is unbroken
 * @property {string} colour
 * @property {string} [tag]  shown at its end
 * @property {boolean} [gone]  its tag is hollow
 * @property {boolean} [faint]  it has no band, and may leave the axis
 * @property {boolean} [guessed]  its band may leave the axis
 * @property {boolean} [extremes]  its band is of values that occurred, so none may be missed
 */

export const FAINT = 0.3; // opacity
const BAND_OPACITY = 0.19;
const OUTLINE_OPACITY = 0.6;

/**
 * What the axis must hold. The wide bands of a twin that was still locking would flatten the rest.
 * @param {Line} line
 */
function reachOf({ runs, faint, guessed, extremes }) {
  const bins = faint ? [] : runs.flat();
  const banded = guessed ? [] : extremes ? bins : bins.slice(-Math.ceil(bins.length / 4));
  return [
    ...bins.flatMap((bin) => [bin.least, bin.most]),
    ...banded.flatMap((bin) => [bin.low, bin.high]),
  ];
}

/** One quantity against the clock, with its band: live, or from the stored history. */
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
   * @param {Line[]} lines  the first is on top
   * @param {{offset?: number, reading?: string, note?: string, readout?: Readout, ahead?: number}}
   *     words  `offset` is the seconds from the axis to Unix time, and `ahead` those beyond now
   * @param {() => void} behind  draws what lies behind the lines
   */
  show(lines, { offset = 0, ahead = 0, ...words }, behind) {
    const { logarithmic, ...look } = this.quantity;
    const ticks = { xTicks: clockTicks(offset), yTicks: logarithmic ? decadeTicks : undefined };
    const [from, to] = this.zoom.shown;
    /** @type {Range} */
    const x = [from, this.zoom.chosen ? to : to + ahead];
    const y = this.#fit(lines);
    this.draw({ ...look, x, y, ...words, ...ticks }, () => {
      behind();
      for (const line of lines.toReversed()) for (const run of line.runs) this.#paint(run, line);
      for (const { runs, tag, colour, gone } of lines) {
        const end = runs.at(-1)?.at(-1);
        if (end && tag) this.tag(tag, end.place, end.most, colour, gone);
      }
    });
  }

  /**
   * @param {Line[]} lines
   * @returns {Range}
   */
  #fit(lines) {
    const { always = [], logarithmic } = this.quantity;
    const needed = extent([...always, ...lines.flatMap(reachOf)]);
    return logarithmic ? logarithmicRange(needed) : this.#range.fit(needed);
  }

  /**
   * @param {Bin[]} run
   * @param {Line} line
   */
  #paint(run, { colour, faint, extremes }) {
    const { context } = this;
    if (!faint && run.some((bin) => bin.high > bin.most)) {
      context.beginPath();
      for (const bin of run) context.lineTo(this.x(bin.place), this.y(bin.high));
      for (const bin of run.toReversed()) context.lineTo(this.x(bin.place), this.y(bin.low));
      context.fillStyle = colour;
      context.globalAlpha = BAND_OPACITY;
      context.fill();
      context.globalAlpha = OUTLINE_OPACITY;
      if (extremes) this.stroke({ colour });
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
