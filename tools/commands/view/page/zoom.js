/** @import {Range} from "./types.js" */
import { requestRedraw } from "./surface.js";

const KEY_STEP = 0.01; // of the width shown, by which a key moves the pointer
const DRAG = 8; // px that tell a drag from a click or a tap
const REACH = { mouse: 0.005, finger: 0.03 }; // of the width shown

/**
 * The part of a horizontal axis that the user chose, and the place on it that is being read.
 * Plots that share one move together.
 */
export class Zoom {
  /** @type {Range | null} */
  chosen = null;
  /** @type {Range} where there are data */
  limits = [0, 1];
  /** @type {Range} */
  shown = [0, 1];
  /** Where the pointer is on the axis, or NaN. */
  pointer = NaN;
  /** @type {HTMLCanvasElement | undefined} the plot on which the user last acted */
  canvas;
  /** Where a drag began, or NaN. */
  anchor = NaN;
  /** When the wheel or a held key last changed it, ms. */
  glidedAt = -Infinity;
  #reach = REACH.mouse;
  /** @type {WeakSet<EventTarget>} */
  #canvases = new WeakSet();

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
   * What the user may have meant to point at.
   * @returns {Range}
   */
  get pointed() {
    const reach = this.#reach * (this.shown[1] - this.shown[0]);
    return [this.pointer - reach, this.pointer + reach];
  }

  /** @param {number} place */
  shows(place) {
    return place >= this.shown[0] && place <= this.shown[1];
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
   * @param {number} move  in widths
   * @param {number} about  the place that stays put, or NaN for the middle
   */
  change(factor, move, about = NaN) {
    const [low, high] = this.shown;
    const middle = (low + high) / 2;
    const still = this.shows(about) ? about : middle;
    this.choose(still + (middle - still) * factor + move * (high - low), factor * (high - low));
  }

  /**
   * Moves the pointer, which starts at the right, and takes the view along at either end.
   * @param {number} direction  1 or -1
   */
  #step(direction) {
    const [low, high] = this.shown;
    const from = this.shows(this.pointer) ? this.pointer : high;
    const to = from + direction * KEY_STEP * (high - low);
    if (!this.shows(to) && this.chosen) this.change(1, 10 * direction * KEY_STEP);
    this.pointer = Math.min(this.shown[1], Math.max(this.shown[0], to));
    this.#reach = REACH.mouse;
  }

  /**
   * False if the key means nothing here.
   * @param {KeyboardEvent} event
   */
  #press({ key, shiftKey, repeat }) {
    const direction = Number(key === "ArrowRight") - Number(key === "ArrowLeft");
    if (key === "+" || key === "=") this.change(0.5, 0, this.pointer);
    else if (key === "-") this.change(2, 0, this.pointer);
    else if (direction && shiftKey) this.change(1, 0.2 * direction);
    else if (direction) this.#step(direction);
    else if (key === "0" || key === "Escape") [this.chosen, this.pointer] = [null, NaN];
    else return false;
    if (repeat) this.glidedAt = performance.now();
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
          if (name !== "blur") this.canvas = canvas;
          act(event);
          requestRedraw();
        },
        { passive: false },
      );
    /** @param {PointerEvent} event */
    const point = (event) => {
      this.pointer = placeAt(event.offsetX);
      this.#reach = event.pointerType === "touch" ? REACH.finger : REACH.mouse;
    };
    let pressedAt = 0;
    this.#canvases.add(canvas);
    on("pointerdown", (event) => {
      if (event.button) return;
      canvas.setPointerCapture(event.pointerId);
      pressedAt = event.offsetX;
      point(event);
      this.anchor = this.pointer;
    });
    on("pointermove", point);
    on("pointerup", (event) => {
      if (Number.isFinite(this.anchor) && Math.abs(event.offsetX - pressedAt) > DRAG) {
        this.choose((this.anchor + this.pointer) / 2, Math.abs(this.pointer - this.anchor));
      }
      this.anchor = NaN;
    });
    // A finger leaves as it is lifted, so its reading stays until something else is touched.
    on("pointerleave", (event) => event.pointerType === "touch" || (this.pointer = NaN));
    on("pointercancel", () => (this.anchor = this.pointer = NaN));
    on("blur", ({ relatedTarget }) => {
      if (!relatedTarget || !this.#canvases.has(relatedTarget)) this.pointer = NaN;
    });
    on("dblclick", () => (this.chosen = null));
    on("wheel", (event) => {
      // A pinch on a touchpad arrives so. The plain wheel is left to scroll the page.
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.change(event.deltaY > 0 ? 1.15 : 1 / 1.15, 0, placeAt(event.offsetX));
      this.glidedAt = performance.now();
    });
    on("keydown", (event) => {
      const plain = !event.ctrlKey && !event.metaKey && !event.altKey;
      if (plain && this.#press(event)) event.preventDefault();
    });
  }
}
