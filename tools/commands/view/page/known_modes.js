/** @import {StoredMode} from "./types.js" */
import { colours } from "./theme.js";

const SAME = 0.05; // of its frequency, by which a mode may lie outside the range that it has had

/**
 * The modes that the history's page has met. Each span has modes of its own, with means of their
 * own, so they are told by frequency here, and keep their colours and the user's choice.
 */
export class KnownModes {
  /** @type {{frequency: number, low: number, high: number}[]} */
  #known = [];

  /**
   * The index of each among the known ones, to which any new one is added.
   * @param {StoredMode[]} modes
   */
  identify(modes) {
    const pairs = modes.flatMap(({ frequency }, mode) =>
      this.#candidates(frequency).map((candidate) => ({ mode, ...candidate })),
    );
    const indices = modes.map(() => -1);
    for (const { mode, index } of pairs.sort((a, b) => a.distance - b.distance))
      if (indices[mode] < 0 && !indices.includes(index)) indices[mode] = index;
    return modes.map(({ frequency, frequency_min: low, frequency_max: high }, mode) =>
      indices[mode] < 0 ? this.#known.push({ frequency, low, high }) - 1 : indices[mode],
    );
  }

  /**
   * The index of the mode at a frequency, or -1.
   * @param {number} frequency
   */
  find(frequency) {
    return this.#candidates(frequency).sort((a, b) => a.distance - b.distance)[0]?.index ?? -1;
  }

  /** @param {number} frequency */
  #candidates(frequency) {
    return this.#known.flatMap((known, index) =>
      frequency > (1 - SAME) * known.low && frequency < (1 + SAME) * known.high
        ? { index, distance: Math.abs(frequency - known.frequency) }
        : [],
    );
  }

  /** @param {number} index */
  frequencyOf(index) {
    return this.#known[index].frequency;
  }

  /** @param {number} index */
  colourOf(index) {
    return colours.modes[index % colours.modes.length];
  }
}
