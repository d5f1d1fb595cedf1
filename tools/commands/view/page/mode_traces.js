/** @import {ModeRow, Range, Scene} from "./types.js" */
import { setText } from "./dom.js";
import { hertz } from "./format.js";
import { History } from "./history.js";
import { colours } from "./theme.js";

/** As the server sends them: see mode_row_of() in message_store.c. */
export const MODE_COLUMNS = [
  ...["axis", "time", "timestamp", "mode", "frequency", "order", "amplitude"],
  ...["growth_rate", "growth_rate_sd", "stability", "extrapolated", "forecast"],
];

const KEPT = 10 * 60 * 10; // rows: ten minutes
const MOST = 32; // modes, beyond which the one that went first is forgotten
const SAME = 0.03; // of its frequency, within which a number that returns is the same mode's

/** The mode that the user has clicked on, as the `id` of its trace, or NaN. */
export const selection = { id: NaN };

/**
 * @typedef {object} ModeTrace
 * @property {number} id  never used again, unlike its number
 * @property {number} mode  its number
 * @property {number} slot  of its colour
 * @property {History} history
 */

/** The recent past of each mode. After a restart or a reset, a number may be another mode's. */
export class ModeTraces {
  /** @type {ModeTrace[]} */
  all = [];
  /** @type {Map<number, ModeTrace>} the modes of the newest row */
  byNumber = new Map();
  #time = 0;
  static #lastId = 0;

  /** The trace of the selected mode, if there is one. */
  get selected() {
    return this.all.find(({ id }) => id === selection.id);
  }

  /** The selected mode, or else all. */
  get chosen() {
    return this.selected ? [this.selected] : this.all;
  }

  /** @param {ModeRow} row */
  add([axis, time, timestamp, ...modes]) {
    const before = time < this.#time ? new Map() : this.byNumber;
    this.#time = time;
    this.byNumber = new Map();
    const unmatched = [];
    for (const values of modes) {
      const [mode, frequency] = [values[0] ?? NaN, values[1] ?? NaN];
      const trace = before.get(mode) ?? this.#returning(mode, frequency);
      if (trace) this.byNumber.set(mode, trace);
      else unmatched.push(mode);
    }
    for (const mode of unmatched) this.byNumber.set(mode, this.#begin(mode));
    for (const values of modes)
      this.byNumber.get(values[0] ?? NaN)?.history.add([axis, time, timestamp, ...values]);
  }

  /**
   * @param {number} number
   * @param {number} frequency
   */
  #returning(number, frequency) {
    return this.all.findLast(
      ({ mode, history }) =>
        mode === number && Math.abs(history.value("frequency") / frequency - 1) < SAME,
    );
  }

  /**
   * A new mode gets the colour that has been out of use for longest.
   * @param {number} mode
   */
  #begin(mode) {
    /** @param {ModeTrace} trace */
    const endOf = (trace) => (this.isGone(trace) ? trace.history.value("axis") : Infinity);
    const byEnd = this.all.toSorted((a, b) => endOf(a) - endOf(b));
    const lastUses = colours.modes.map((_, slot) => byEnd.findLastIndex((t) => t.slot === slot));
    const slot = lastUses.indexOf(Math.min(...lastUses));
    if (byEnd.length >= MOST) this.all = this.all.filter((trace) => trace !== byEnd[0]);
    const trace = {
      id: ++ModeTraces.#lastId,
      mode,
      slot,
      history: new History(MODE_COLUMNS, KEPT),
    };
    this.all.push(trace);
    return trace;
  }

  /** @param {ModeTrace} trace */
  isGone(trace) {
    return this.byNumber.get(trace.mode) !== trace;
  }

  /**
   * Whether it is drawn faintly, because another is selected.
   * @param {ModeTrace | undefined} trace
   */
  isFaint(trace) {
    return Boolean(this.selected) && trace !== this.selected;
  }

  /**
   * What stands at the end of its line. A mode that has gone has only its frequency left.
   * @param {ModeTrace} trace
   */
  tagOf(trace) {
    return this.isGone(trace) ? hertz(trace.history.value("frequency")) : String(trace.mode);
  }

  /**
   * Such as "mode 2, 1090 Hz".
   * @param {ModeTrace} trace
   */
  nameOf(trace, row = trace.history.length - 1) {
    const frequency = hertz(trace.history.value("frequency", row));
    return this.isGone(trace) ? frequency : `mode ${trace.mode}, ${frequency}`;
  }

  /**
   * The named columns of the chosen modes, in the order of time.
   * @param {string[]} header
   * @param {Range} range
   */
  table(header, range) {
    const rows = this.chosen.flatMap(
      ({ history }) => history.table(["axis", ...header], range).rows,
    );
    return { header, rows: rows.sort((a, b) => a[0] - b[0]).map((row) => row.slice(1)) };
  }

  copy() {
    const copy = new ModeTraces();
    for (const trace of this.all) {
      const held = { ...trace, history: trace.history.copy() };
      copy.all.push(held);
      if (!this.isGone(trace)) copy.byNumber.set(trace.mode, held);
    }
    return copy;
  }
}

/** @param {ModeTrace | undefined} trace */
export function colourOf(trace) {
  return colours.modes[trace?.slot ?? -1] ?? colours.muted;
}

/**
 * The part of a range in which the rows of the scene's history are its leading mode's.
 * @param {Scene} scene
 * @param {Range} range
 * @returns {Range}
 */
export function whileLeading({ history, traces }, range) {
  const [from, to] = history.whileLeading(range);
  const found = traces.byNumber.get(history.value("leading"))?.history.value("axis", 0);
  return [Math.max(from, found ?? from), to];
}

/**
 * The leading mode's azimuthal order, or NaN if none fits. Until there is one, it is the daemon's
 * guess. The status alone will not do, as it may lag a change of the lead by a second.
 * @param {Scene} scene
 */
export function leadingOrder({ history, status }) {
  if (history.value("leading")) return history.value("order");
  return status ? (status.order ?? NaN) : 1;
}

/**
 * Says in a section's heading which mode its data are of.
 * @param {HTMLElement} section
 * @param {Scene} scene
 * @param {number} number  of the mode
 */
export function nameSubject(section, { traces }, number) {
  const trace = traces.byNumber.get(number);
  const subject = /** @type {HTMLElement} */ (section.querySelector(".subject"));
  setText(subject, trace ? `of ${traces.nameOf(trace)}` : "");
}
