/** @import {Range} from "./types.js" */
import { requestRedraw } from "./surface.js";

/** The part of a horizontal axis that the user chose. Plots that share one move together. */
export class Zoom {
  /** @type {Range | null} */
  chosen = null;
  /** @type {Range} where there are data */
  limits = [0, 1];
  /** @type {Range} */
  shown = [0, 1];
  /** Where the pointer is on the axis, or NaN. */
  pointer = NaN;
  /** Where a drag began, or NaN. */
  anchor = NaN;

  /** @param {number} narrowest  the least that may be shown, as a share of the limits */
  constructor(narrowest) {
    this.narrowest = narrowest;
  }

  /**
   * What to show now.
   * @param {Range} usual
   */
  range(usual, limits = usual) {
    this.limits = limits;
    this.shown = this.chosen ?? usual;
    return this.shown;
  }

  /**
   * @param {number} centre
   * @param {number} width
   */
  choose(centre, width) {
    const [low, high] = this.limits;
    const half = Math.min(high - low, Math.max(width, this.narrowest * (high - low))) / 2;
    const middle = Math.min(high - half, Math.max(low + half, centre));
    this.shown = this.chosen = [middle - half, middle + half];
  }

  /**
   * @param {number} factor  of the width
   * @param {number} about  the place that stays put
   * @param {number} move  in widths
   */
  #change(factor, about, move) {
    const [low, high] = this.shown;
    const centre = about + ((low + high) / 2 - about) * factor + move * (high - low);
    this.choose(centre, factor * (high - low));
  }

  /**
   * False if the key means nothing here.
   * @param {string} key
   */
  #press(key) {
    const middle = (this.shown[0] + this.shown[1]) / 2;
    if (key === "+" || key === "=") this.#change(0.5, middle, 0);
    else if (key === "-") this.#change(2, middle, 0);
    else if (key === "ArrowLeft") this.#change(1, middle, -0.2);
    else if (key === "ArrowRight") this.#change(1, middle, 0.2);
    else if (key === "0" || key === "Escape") this.chosen = null;
    else return false;
    return true;
  }

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {(pixel: number) => number} placeAt
   */
  listen(canvas, placeAt) {
    /**
     * @template {keyof HTMLElementEventMap} Name
     * @param {Name} name
     * @param {(event: HTMLElementEventMap[Name]) => void} act
     */
    const on = (name, act) =>
      canvas.addEventListener(
        name,
        (event) => {
          act(event);
          requestRedraw();
        },
        { passive: false },
      );
    let pressedAt = 0;
    on("pointerdown", (event) => {
      if (event.button) return;
      canvas.setPointerCapture(event.pointerId);
      pressedAt = event.offsetX;
      this.anchor = this.pointer = placeAt(pressedAt);
    });
    on("pointermove", (event) => (this.pointer = placeAt(event.offsetX)));
    on("pointerup", (event) => {
      if (Number.isFinite(this.anchor) && Math.abs(event.offsetX - pressedAt) > 8) {
        this.choose((this.anchor + this.pointer) / 2, Math.abs(this.pointer - this.anchor));
      }
      this.anchor = NaN;
    });
    on("pointerleave", () => (this.anchor = this.pointer = NaN));
    on("dblclick", () => (this.chosen = null));
    on("wheel", (event) => {
      // A pinch on a touchpad arrives so. The plain wheel is left to scroll the page.
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.#change(event.deltaY > 0 ? 1.15 : 1 / 1.15, placeAt(event.offsetX), 0);
    });
    on("keydown", (event) => {
      const plain = !event.ctrlKey && !event.metaKey && !event.altKey;
      if (plain && this.#press(event.key)) event.preventDefault();
    });
  }
}
