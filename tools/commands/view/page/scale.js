/** @import {Range} from "./types.js" */
import { clock, day, exponential, fixed, powerOfTen } from "./format.js";

/** @typedef {{value: number, label: string}} Tick */
/** @typedef {(range: Range, most: number) => Tick[]} Ticker */

const DECADES = 4; // at most, so that a mode that dies away does not flatten the rest
const DAY = 86400; // s
const CLOCK_STEPS = [
  ...[0.1, 0.2, 0.5],
  ...[1, 60].flatMap((unit) => [1, 2, 5, 10, 15, 20, 30].map((n) => n * unit)),
  ...[1, 2, 3, 6, 12].map((n) => 3600 * n),
  ...[1, 2, 7, 14, 28].map((n) => DAY * n),
];

/**
 * @param {Range} range
 * @param {number} step
 */
function multiples([low, high], step) {
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.min(100, Math.floor(high / step + 1e-9) - first + 1);
  return Array.from({ length }, (_, i) => (first + i) * step);
}

/** @type {Ticker} */
export function linearTicks(range, most) {
  const rough = (range[1] - range[0]) / most;
  const power = Math.floor(Math.log10(rough));
  const step = ([1, 2, 5].find((n) => n * 10 ** power >= rough) ?? 10) * 10 ** power;
  if (most < 10 && multiples(range, step).length < 2) return linearTicks(range, 1.5 * most);
  const size = Math.max(-range[0], range[1]);
  const decimals = Math.min(20, Math.max(0, -Math.floor(Math.log10(step) + 1e-9)));
  return multiples(range, step).map((value) => {
    if (size >= 0.02 && size < 1e5) return { value, label: fixed(value, decimals) };
    return { value, label: value ? exponential(Number(value.toPrecision(6))) : "0" };
  });
}

/**
 * For an axis of logarithms.
 * @type {Ticker}
 */
export function decadeTicks(range, most) {
  const step = Math.ceil((range[1] - range[0]) / most);
  return multiples(range, step).map((value) => ({ value, label: powerOfTen(value) }));
}

/**
 * Round times by the local clock, with the date at midnight.
 * @param {number} offset  s from the axis to Unix time
 * @returns {Ticker}
 */
export function clockTicks(offset) {
  /** @param {number} place */
  const toLocal = (place) => offset - 60 * new Date(1000 * (place + offset)).getTimezoneOffset();
  return ([low, high], most) => {
    const rough = (high - low) / most;
    const step = CLOCK_STEPS.find((seconds) => seconds >= rough) ?? DAY * Math.ceil(rough / DAY);
    const shifts = [toLocal(low), toLocal(high)];
    // When the clocks change, a local time may come twice or never.
    return [...new Set(shifts)].flatMap((shift) =>
      multiples([low + shift, high + shift], step)
        .filter((local) => toLocal(local - shift) === shift)
        .map((local) => {
          const time = local - shift + offset;
          const label = step < 60 ? clock(time, step < 1 ? 1 : 0) : clock(time).slice(0, 5);
          return { value: local - shift, label: local % DAY ? label : day(time) };
        }),
    );
  };
}

/**
 * The least and the greatest of the known values.
 * @param {Iterable<number | null>} values
 * @returns {Range}
 */
export function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value === null) continue;
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}

/**
 * An axis for these logarithms, on which at least one power of ten has a label.
 * @param {Range} needed
 * @returns {Range}
 */
export function logarithmicRange([low, high]) {
  if (low > high) return [0, 1];
  return [Math.max(high - DECADES, Math.min(low, high - 1)) - 0.1, high + 0.2];
}

/** The range of an axis, which moves only when the data leave it or shrink to half of it. */
export class SteadyRange {
  /** @type {Range} */
  #range = [NaN, NaN];

  /**
   * @param {Range} needed
   * @returns {Range}
   */
  fit([low, high]) {
    if (!Number.isFinite(high - low)) return [0, 1];
    const [from, to] = this.#range;
    if (low >= from && high <= to && high - low >= 0.5 * (to - from)) return this.#range;
    const room = 0.15 * (high - low) || 0.1 * Math.abs(high) || 1;
    this.#range = [low >= 0 ? Math.max(0, low - room) : low - room, high + room];
    return this.#range;
  }
}
