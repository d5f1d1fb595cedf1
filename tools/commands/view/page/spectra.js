/** @import {Spectrum} from "./types.js" */

const KEPT = 10 * 60 * 2; // spectra: ten minutes
const BINS = 1024; // at most, in a message
const STEPS = 100; // to a decade
const NONE = -32768;

/** The spectra that have come since the page was opened, in memory that never grows. */
export class Spectra {
  #places = new Float64Array(KEPT);
  #resolutions = new Float64Array(KEPT);
  #levels = new Int16Array(KEPT * BINS);
  #count = 0;

  /**
   * @param {Spectrum} spectrum
   * @param {number} place  on the history's axis
   */
  add({ resolution, density }, place) {
    if (!Number.isFinite(place) || place <= this.#places[(this.#count - 1) % KEPT]) return;
    const slot = this.#count++ % KEPT;
    this.#places[slot] = place;
    this.#resolutions[slot] = resolution;
    for (let bin = 0; bin < BINS; bin++)
      this.#levels[slot * BINS + bin] = density[bin] > 0 ? STEPS * Math.log10(density[bin]) : NONE;
  }

  /**
   * The slot of the spectrum that is nearest to a place, or -1 if none is within `reach` seconds.
   * @param {number} place
   * @param {number} reach
   */
  find(place, reach) {
    let [low, high] = [Math.max(0, this.#count - KEPT), this.#count - 1];
    if (high < low) return -1;
    /** @param {number} index */
    const offset = (index) => this.#places[index % KEPT] - place;
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (offset(middle) < 0) low = middle;
      else high = middle;
    }
    const nearest = Math.abs(offset(low)) < Math.abs(offset(high)) ? low : high;
    return Math.abs(offset(nearest)) <= reach ? nearest % KEPT : -1;
  }

  /**
   * The logarithm of the highest density between two frequencies, or NaN.
   * @param {number} slot
   * @param {number} from  Hz
   * @param {number} to
   */
  peak(slot, from, to) {
    const last = Math.min(BINS - 1, Math.round(to / this.#resolutions[slot]));
    let level = NONE;
    for (let bin = Math.max(1, Math.round(from / this.#resolutions[slot])); bin <= last; bin++)
      level = Math.max(level, this.#levels[slot * BINS + bin]);
    return level === NONE ? NaN : level / STEPS;
  }

  copy() {
    const copy = new Spectra();
    copy.#places.set(this.#places);
    copy.#resolutions.set(this.#resolutions);
    copy.#levels.set(this.#levels);
    copy.#count = this.#count;
    return copy;
  }
}
