/** @import {Maybe, Range} from "./types.js" */

const KEPT = 10 * 60 * 20;
const SPARE = 1000;
const RECENT = 1.5; // s
const ROUNDING = 1e-6; // s by which the end of a range may miss its row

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
    return [row > 0 ? Math.max(from, this.value("axis", row) + ROUNDING / 2) : from, to];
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
