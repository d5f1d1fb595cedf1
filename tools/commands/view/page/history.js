/** @import {Bin} from "./trend.js" */
/** @import {Maybe, Range} from "./types.js" */

const KEPT = 10 * 60 * 20;
const SPARE = 1000;
const RECENT = 1.5; // s
const ROUNDING = 1e-6; // s by which the end of a range may miss its row
const BAND = 2; // standard deviations
const BREAK = 0.5; // s without a row
// A twin that only forecasts repeats its last estimates of these, which says nothing of the rig.
const REPEATED = /^(growth_rate|nu|kappa|c2beta|epsilon|theta_)/;

/** The last ten minutes of parameters, by column, in memory that never grows. NaN is unknown. */
export class History {
  /** @param {string[]} names  "axis" among them: seconds, rising even when the daemon restarts */
  constructor(names, kept = KEPT) {
    this.kept = kept;
    this.columns = new Map(names.map((name) => [name, new Float64Array(kept + SPARE)]));
    this.length = 0;
  }

  /** @param {Maybe[]} row */
  add(row) {
    if (this.length === this.kept + SPARE) {
      for (const column of this.columns.values()) column.copyWithin(0, SPARE);
      this.length = this.kept;
    }
    let index = 0;
    for (const column of this.columns.values()) column[this.length] = row[index++] ?? NaN;
    if (this.value("forecast", this.length))
      for (const [name, column] of this.columns) if (REPEATED.test(name)) column[this.length] = NaN;
    this.length++;
  }

  copy() {
    const copy = new History([], this.kept);
    for (const [name, column] of this.columns) copy.columns.set(name, column.slice());
    copy.length = this.length;
    return copy;
  }

  /** @param {string} name */
  column(name) {
    return this.columns.get(name) ?? new Float64Array();
  }

  /** @param {string} name */
  value(name, row = this.length - 1) {
    return this.column(name)[row] ?? NaN;
  }

  /**
   * The first row at or after a place on the axis.
   * @param {number} place
   */
  find(place) {
    const axis = this.column("axis");
    let [low, high] = [0, this.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (axis[middle] < place) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /**
   * The row at a place on the axis, or -1 if none is near.
   * @param {number} place
   */
  rowAt(place) {
    const row = Math.min(this.length - 1, this.find(place));
    return Math.abs(this.value("axis", row) - place) < BREAK ? row : -1;
  }

  /** Seconds from the axis to Unix time. */
  get offset() {
    return this.value("timestamp") - this.value("axis");
  }

  /**
   * Unbroken runs of bins, each with the extremes of its rows, so that no peak is lost. The bins
   * are fixed to the axis and not to the screen, or the line would shimmer as it scrolls.
   * @param {{name: string, period?: number}} quantity
   * @param {Range} range
   * @param {number} count  of bins in the range, at most
   * @param {number} since  no earlier row is used, not even to lead the line in from the left
   */
  binned({ name, period = Infinity }, [from, to], count, since = -Infinity) {
    const [axis, values, spreads] = ["axis", name, `${name}_sd`].map((key) => this.column(key));
    const width = 2 ** Math.ceil(Math.log2((to - from) / count));
    /** @type {Bin[][]} */
    const runs = [];
    /** @type {Bin | undefined} */
    let bin;
    const end = Math.min(this.length, this.find(to) + 1);
    for (let row = Math.max(this.find(since), this.find(from) - 1); row < end; row++) {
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
   * The stretches of a range in which the twin only forecast.
   * @param {Range} range
   */
  forecasts([from, to]) {
    const [axis, forecast] = [this.column("axis"), this.column("forecast")];
    /** @type {Range[]} */
    const stretches = [];
    for (let row = this.find(from), end = this.find(to + ROUNDING); row < end; row++) {
      if (!forecast[row]) continue;
      if (!forecast[row - 1] || !stretches.length) stretches.push([axis[row], axis[row]]);
      stretches[stretches.length - 1][1] = axis[row];
    }
    return stretches;
  }

  /**
   * The known values of a column in a range of the axis.
   * @param {string} name
   * @param {Range} range
   */
  within(name, [from, to]) {
    return this.column(name)
      .subarray(this.find(from - ROUNDING), this.find(to + ROUNDING))
      .filter(Number.isFinite);
  }

  /**
   * @param {number} seconds
   * @returns {Range}
   */
  last(seconds) {
    const end = this.value("axis") || 0;
    return [end - seconds, end];
  }

  /**
   * The part of a range since the present leading mode took the lead. Earlier rows are another's.
   * @param {Range} range
   * @returns {Range}
   */
  whileLeading([from, to]) {
    const leading = this.column("leading").subarray(0, this.length);
    let [row, present] = [this.length, NaN];
    for (; row > 0 && !(Math.abs(leading[row - 1] - present) > 0); row--)
      present = leading[row - 1] || present;
    return [row > 0 ? Math.max(from, this.value("axis", row)) : from, to];
  }

  /**
   * Whether a message is as new as the rows. In a gap they go on, but excerpts and spectra stop.
   * @param {{time: number} | undefined} message
   */
  isRecent(message) {
    return Math.abs((message?.time ?? NaN) - this.value("time")) < RECENT;
  }

  /**
   * The named columns for a range of the axis.
   * @param {string[]} header
   * @param {Range} range
   */
  table(header, [from, to]) {
    const rows = [];
    for (let row = this.find(from - ROUNDING); row < this.find(to + ROUNDING); row++) {
      rows.push(header.map((name) => this.value(name, row)));
    }
    return { header, rows };
  }
}
