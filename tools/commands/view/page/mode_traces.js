/** @import {ModeRow} from "./types.js" */
import { History } from "./history.js";
import { colours } from "./theme.js";

/** As the server sends them: see mode_row_of() in tools/commands/view/message_store.c. */
export const MODE_COLUMNS = [
  ...["axis", "time", "timestamp", "mode", "frequency", "order", "amplitude"],
  ...["growth_rate", "growth_rate_sd", "stability", "extrapolated"],
];

const KEPT = 10 * 60 * 10; // rows: ten minutes
const MOST = 16; // modes, beyond which the one that went first is forgotten
const COLOURS = 8;

/** The mode that the user has clicked on, or NaN. */
export const selection = { mode: NaN };

/** @typedef {{mode: number, history: History, slot: number}} ModeTrace */

/** The recent past of each mode, by its number. */
export class ModeTraces {
  /** @type {Map<number, ModeTrace>} */
  byNumber = new Map();

  get all() {
    return [...this.byNumber.values()];
  }

  /** The trace of the selected mode, if there is one. */
  get selected() {
    return this.byNumber.get(selection.mode);
  }

  /** @param {ModeRow} row */
  add([axis, time, timestamp, ...modes]) {
    const listed = modes.map(([mode]) => mode ?? NaN);
    modes.forEach((values, index) => {
      const trace = this.byNumber.get(listed[index]) ?? this.#begin(listed[index], listed);
      trace.history.add([axis, time, timestamp, ...values]);
    });
  }

  /**
   * A new mode gets a colour that no present one has, and if it can, one that no past one had.
   * @param {number} mode
   * @param {number[]} listed
   */
  #begin(mode, listed) {
    const byAge = this.all.sort((a, b) => a.history.value("axis") - b.history.value("axis"));
    const gone = byAge.filter((trace) => !listed.includes(trace.mode));
    if (byAge.length >= MOST && gone.length) this.byNumber.delete(gone[0].mode);
    const slots = Array.from({ length: COLOURS }, (_, slot) => slot);
    /** @param {ModeTrace[]} traces */
    const unusedBy = (traces) => slots.find((slot) => traces.every((other) => other.slot !== slot));
    const slot = unusedBy(byAge) ?? unusedBy(byAge.filter((other) => !gone.includes(other))) ?? 0;
    const trace = { mode, history: new History(MODE_COLUMNS, KEPT), slot };
    this.byNumber.set(mode, trace);
    return trace;
  }

  /** @param {number} mode */
  colourOf(mode) {
    return colours.modes[this.byNumber.get(mode)?.slot ?? -1] ?? colours.muted;
  }

  /**
   * Whether it is drawn faintly, because another is selected.
   * @param {number} mode
   */
  isFaint(mode) {
    return Boolean(this.selected) && mode !== selection.mode;
  }

  copy() {
    const copy = new ModeTraces();
    for (const trace of this.all)
      copy.byNumber.set(trace.mode, { ...trace, history: trace.history.copy() });
    return copy;
  }
}
