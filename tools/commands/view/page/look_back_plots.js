// The plots of the stored history. Each step is drawn at least a pixel wide, so none is hidden.
/** @import {Ticker} from "./scale.js" */
/** @import {Maybe, Range} from "./types.js" */
/** @import {Zoom} from "./zoom.js" */
import { clock, short } from "./format.js";
import { Plot } from "./plot.js";
import { decadeTicks, extent } from "./scale.js";
import { colours } from "./theme.js";

/** @typedef {Record<string, Maybe[]>} Bins  an array for each column of docs/history.md */
/** @typedef {{bins: Bins, name: string, frequency: number, order: Maybe}} Series */
/**
 * @typedef {object} Entry  an alarm or an event
 * @property {number} time
 * @property {string} text
 * @property {string} [name]
 * @property {string} [level]
 * @property {Maybe} [cleared]
 * @property {string | null} [snapshot]
 */
/**
 * @typedef {object} Overview  the answer of /history.json; times are Unix seconds
 * @property {string} [error]
 * @property {string} file
 * @property {string} summary
 * @property {number} first  of the whole history
 * @property {number} end
 * @property {number} since  of this span
 * @property {number} until
 * @property {number} start  of its first bin
 * @property {number} width  of a bin
 * @property {{bins: Bins, unstable: number}} rig
 * @property {Series[]} modes
 * @property {Series[]} conditions
 * @property {Entry[]} alarms
 * @property {number} alarm_count
 * @property {Entry[]} events
 * @property {number} event_count
 */
/** @typedef {{bins: Bins, column: string, colour: string}} Trace */

const DAY = 86400;
const STEPS = [1, 2, 5, 10, 15, 30].flatMap((n) => [n, 60 * n]).sort((a, b) => a - b);
STEPS.push(...[1, 2, 3, 6, 12].map((n) => 3600 * n), ...[1, 2, 7, 14, 28].map((n) => DAY * n));
const NARROWEST = 1.5; // px
const UNKNOWN_WASH = "#80808030";
const STABLE = "#2c9459";
const NEAR_LIMIT = "#f0b429";
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

/** @param {number} time */
function day(time) {
  const date = new Date(time * 1000);
  return `${date.getDate()} ${MONTHS[date.getMonth()]}`;
}

/** @param {number} time */
export function moment(time) {
  return `${day(time)} ${clock(time)}`;
}

/** @type {Ticker} */
function dateTicks([low, high], most) {
  const rough = (high - low) / most;
  const step = STEPS.find((seconds) => seconds >= rough) ?? DAY * Math.ceil(rough / DAY);
  const offsetAt = (/** @type {number} */ time) => -60 * new Date(time * 1000).getTimezoneOffset();
  const ticks = [];
  for (let local = step * Math.ceil((low + offsetAt(low)) / step); ; local += step) {
    const value = local - offsetAt(local - offsetAt(low));
    if (!(value <= high)) return ticks;
    const label = local % DAY ? clock(value).slice(0, step < 60 ? 8 : 5) : day(value);
    ticks.push({ value, label });
  }
}

/**
 * @param {Overview} overview
 * @param {number} bin
 * @returns {Range}
 */
function spanOf({ start, width, since, until }, bin) {
  return [Math.max(since, start + bin * width), Math.min(until, start + (bin + 1) * width)];
}

/**
 * The seconds of a bin with no record, or with no verdict.
 * @param {Overview} overview
 * @param {number} bin
 */
function unknownSeconds(overview, bin) {
  const [from, to] = spanOf(overview, bin);
  const { seconds, not_known } = overview.rig.bins;
  return Math.max(0, to - from - Number(seconds[bin])) + Number(not_known[bin]);
}

/**
 * @param {Range} range
 * @returns {Range}
 */
function padded([low, high]) {
  if (!Number.isFinite(high - low)) return [0, 1];
  const room = 0.06 * (high - low) || 0.01 * Math.abs(high) || 1;
  return [low - room, high + room];
}

/** A plot against the date. */
class TimePlot extends Plot {
  /**
   * Fills the bins for which `holds` is true, between two heights.
   * @param {Overview} overview
   * @param {(bin: number) => boolean} holds
   * @param {Range} heights
   * @param {string} colour
   */
  mark(overview, holds, heights, colour) {
    const [top, bottom] = [this.y(heights[1]), this.y(heights[0])];
    const count = overview.rig.bins.seconds.length;
    for (let bin = 0; bin < count; bin++) {
      if (!holds(bin)) continue;
      const left = this.x(spanOf(overview, bin)[0]);
      while (bin + 1 < count && holds(bin + 1)) bin++;
      const width = Math.max(NARROWEST, this.x(spanOf(overview, bin)[1]) - left);
      this.box(Math.min(left, this.right - NARROWEST), top, width, bottom - top, colour);
    }
  }

  /**
   * The bin under the pointer, or NaN.
   * @param {Overview} overview
   */
  pointedBin({ start, width }) {
    return Math.floor((this.zoom.pointer - start) / width);
  }
}

/** Three lanes: the verdict, the alarms, and the times when nothing was known. */
export class VerdictPlot extends TimePlot {
  /** @param {Overview} overview */
  show(overview) {
    const { bins } = overview.rig;
    const alarms = Object.keys(bins).filter((name) => name.startsWith("alarm_"));
    /** @param {string[]} columns */
    const any = (columns) => (/** @type {number} */ bin) =>
      columns.some((column) => Number(bins[column][bin]) > 0);
    const lanes = ["?", "alarm", "verdict"];
    const yTicks = () => lanes.map((label, lane) => ({ value: lane + 0.5, label }));
    const { pointer, shown } = this.zoom;
    const note = Number.isFinite(pointer) ? moment(pointer) : "";
    const unit = "green: stable; amber: near the limit; red: unstable; grey: nothing known";
    const axes = { title: "The rig", unit, note, xTicks: dateTicks, yTicks };
    this.draw({ x: shown, y: [0, 3], ...axes }, () => {
      this.mark(overview, any(["stable"]), [2.35, 2.65], STABLE);
      this.mark(overview, any(["near_limit"]), [2.2, 2.8], NEAR_LIMIT);
      this.mark(overview, any(["unstable"]), [2.05, 2.95], colours.danger);
      this.mark(overview, any(alarms), [1.1, 1.9], colours.danger);
      // Without samples there are no rows, but there is the alarm on that fault.
      for (const { time, cleared } of overview.alarms) {
        const stood = (/** @type {number} */ bin) => {
          const [from, to] = spanOf(overview, bin);
          return time < to && (cleared ?? time) >= from;
        };
        this.mark(overview, stood, [1.1, 1.9], colours.danger);
      }
      this.mark(overview, (bin) => unknownSeconds(overview, bin) > 0, [0.1, 0.9], colours.muted);
    });
  }
}

/** Means and extremes against the date. */
export class RangePlot extends TimePlot {
  /**
   * @param {Overview} overview
   * @param {Trace[]} traces
   * @param {{title: string, unit?: string, zero?: boolean, logarithmic?: boolean}} look
   */
  show(overview, traces, { title, unit, zero, logarithmic }) {
    /** @param {Trace} trace */
    const columnsOf = ({ bins, column }) =>
      ["", "_min", "_max"].map((ending) =>
        (bins[column + ending] ?? bins[column]).map((value) =>
          value === null || (logarithmic && value <= 0)
            ? null
            : logarithmic
              ? Math.log10(value)
              : value,
        ),
      );
    const columns = traces.map(columnsOf);
    const [low, high] = extent([...columns.flat(2), zero ? 0 : null]);
    // At least one power of ten has a label, and a mode that dies away does not flatten the rest.
    const y = padded([logarithmic ? Math.max(high - 4, Math.min(low, high - 1)) : low, high]);
    const pointed = this.pointedBin(overview);
    const reading = Number.isFinite(pointed)
      ? traces.map(({ bins, column }) => short(bins[column][pointed])).join(" | ")
      : "";
    const ticks = { xTicks: dateTicks, yTicks: logarithmic ? decadeTicks : undefined };
    this.draw({ x: this.zoom.shown, y, title, unit, reading, ...ticks }, () => {
      this.mark(overview, (bin) => unknownSeconds(overview, bin) > 0, y, UNKNOWN_WASH);
      if (zero) this.box(this.left, this.y(0), this.right - this.left, 1, colours.danger);
      traces.forEach(({ colour }, index) => this.#paint(overview, columns[index], colour));
    });
  }

  /**
   * @param {Overview} overview
   * @param {Maybe[][]} columns
   * @param {string} colour
   */
  #paint(overview, [means, lows, highs], colour) {
    this.context.globalAlpha = 0.5;
    highs.forEach((high, bin) => {
      if (high === null) return;
      const [left, right] = spanOf(overview, bin).map((time) => Math.floor(this.x(time)));
      const height = this.y(lows[bin] ?? this.axes.y[0]) - this.y(high);
      this.box(left, this.y(high), Math.max(1, right - left), Math.max(1, height), colour);
    });
    this.context.globalAlpha = 1;
    const middleOf = (/** @type {number} */ bin) =>
      spanOf(overview, bin).reduce((from, to) => (from + to) / 2);
    this.curve(means, middleOf, { colour });
  }
}

/** Each mode's growth rate against one condition. */
export class StabilityMap extends Plot {
  /**
   * @param {Series} condition
   * @param {Trace[]} modes
   */
  show({ name, bins: { value, value_min, value_max } }, modes) {
    const points = modes.flatMap(({ bins, colour }) =>
      bins.growth_rate.flatMap((rate, bin) =>
        rate === null || value[bin] === null
          ? []
          : [{ bin, rate, colour, ring: Boolean(bins.extrapolated[bin]) }],
      ),
    );
    const x = this.zoom.range(
      padded(extent(points.flatMap(({ bin }) => [value_min[bin], value_max[bin]]))),
    );
    const y = padded(extent([0, ...points.map(({ rate }) => rate)]));
    const { context } = this;
    const title = `Growth rate against ${name}`;
    this.canvas.ariaLabel = title;
    this.draw({ x, y, title, unit: "s⁻¹" }, () => {
      this.shade(x, [0, y[1]], colours["danger-wash"]);
      this.box(this.left, this.y(0), this.right - this.left, 1, colours.danger);
      for (const { bin, rate, colour, ring } of points) {
        const [left, right] = [value_min, value_max].map((end) => this.x(Number(end[bin])));
        context.globalAlpha = 0.25;
        this.box(left, this.y(rate) - 0.5, right - left, 1, colour);
        context.globalAlpha = 1;
        context.beginPath();
        context.arc(this.x(Number(value[bin])), this.y(rate), ring ? 2.4 : 2, 0, 2 * Math.PI);
        if (ring) this.stroke({ colour });
        else context.fill();
      }
    });
  }
}
