import { add } from "./dom.js";
import { colours } from "./theme.js";

/** @typedef {{colour: string, width?: number, dashes?: number[]}} Stroke */
/**
 * @typedef {{colour?: string, align?: CanvasTextAlign, bold?: boolean, size?: number}} Lettering
 */

/** Asks for everything to be drawn again soon, because of something that the user did. */
export function requestRedraw() {
  dispatchEvent(new Event("redraw"));
}

const resizes = new ResizeObserver(requestRedraw);

/** A canvas that is sharp at any pixel density. Lengths are in CSS pixels. */
export class Surface {
  width = 0;
  height = 0;
  em = 12; // the size of small text

  /**
   * @param {Element} parent
   * @param {string} description  for those who cannot see it
   */
  constructor(parent, description) {
    this.frame = add(parent, "div");
    this.frame.className = "plot";
    this.canvas = add(this.frame, "canvas");
    this.canvas.setAttribute("role", "img");
    this.canvas.setAttribute("aria-label", description);
    this.context = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d"));
    resizes.observe(this.frame);
  }

  remove() {
    resizes.unobserve(this.frame);
    this.frame.remove();
  }

  clear() {
    const { canvas, context } = this;
    [this.width, this.height] = [this.frame.clientWidth, this.frame.clientHeight];
    const [width, height] = [this.width, this.height].map((n) => Math.round(n * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) {
      Object.assign(canvas, { width, height });
      this.em = Math.round(0.8 * parseFloat(getComputedStyle(canvas).fontSize));
    }
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.textBaseline = "middle";
    context.lineJoin = "bevel";
    this.box(0, 0, this.width + 1, this.height + 1, colours.panel);
  }

  /**
   * @param {number} left
   * @param {number} top
   * @param {number} width
   * @param {number} height
   * @param {string} colour
   */
  box(left, top, width, height, colour) {
    this.context.fillStyle = colour;
    this.context.fillRect(left, top, width, height);
  }

  /**
   * Strokes the path that has been begun.
   * @param {Stroke} stroke
   */
  stroke({ colour, width = 1, dashes = [] }) {
    this.context.strokeStyle = colour;
    this.context.lineWidth = width;
    this.context.setLineDash(dashes);
    this.context.stroke();
  }

  /**
   * @param {string} text
   * @param {Lettering} [lettering]
   */
  measure(text, { bold = false, size = 1 } = {}) {
    this.context.font = `${bold ? 600 : 400} ${size * this.em}px system-ui, sans-serif`;
    return this.context.measureText(text).width;
  }

  /**
   * Returns the width of the text.
   * @param {string} text
   * @param {number} x
   * @param {number} y  of its middle
   * @param {Lettering} [lettering]
   */
  text(text, x, y, lettering = {}) {
    const width = this.measure(text, lettering);
    this.context.fillStyle = lettering.colour ?? colours.muted;
    this.context.textAlign = lettering.align ?? "left";
    this.context.fillText(text, x, y);
    return width;
  }
}
