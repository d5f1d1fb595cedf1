/** @import {Ticker} from "./scale.js" */
/** @import {Stroke} from "./surface.js" */
/** @import {Maybe, Range} from "./types.js" */
/** @import {Zoom} from "./zoom.js" */
import { element, setAttribute, setText } from "./dom.js";
import { linearTicks } from "./scale.js";
import { Surface } from "./surface.js";
import { colours } from "./theme.js";

const LINE = 1.35; // em from one line of small text to the next

/**
 * What a plot says of the place that is pointed at.
 * @typedef {object} Readout
 * @property {number} place
 * @property {string} heading
 * @property {{text: string, colour?: string}[]} lines  those that matter most come first
 */

/**
 * @typedef {object} Axes
 * @property {Range} x
 * @property {Range} y
 * @property {string} title
 * @property {string} [unit]  of y
 * @property {string} [reading]  shown between the title and the unit
 * @property {string} [note]  shown opposite the title, if there is room
 * @property {Readout} [readout]
 * @property {number} [margin]  em for the labels of y
 * @property {number} [lanes]  lines that are kept free for words, between the title and the data
 * @property {Ticker} [xTicks]
 * @property {Ticker} [yTicks]
 * @property {string} [xUnit]
 * @property {boolean} [bare]  no numbers along x
 * @property {boolean} [alert]  the title calls for attention
 */

/** A surface with two axes. Its own methods take the axes' units. */
export class Plot extends Surface {
  left = 0;
  right = 0;
  top = 0;
  bottom = 0;
  /** @type {Axes} */
  axes = { x: [0, 1], y: [0, 1], title: "" };
  /** @type {{left: number, right: number, y: number}[]} */
  #tags = [];

  /**
   * @param {Element} parent
   * @param {string} description
   * @param {Zoom} zoom
   */
  constructor(parent, description, zoom) {
    super(parent, description);
    this.zoom = zoom;
    // The plots of a section zoom together, so the keyboard stops at only the first.
    this.canvas.tabIndex = parent.querySelector("canvas") === this.canvas ? 0 : -1;
    zoom.listen(this.canvas, (pixel) => {
      const [low, high] = this.axes.x;
      const share = (pixel - this.left) / (this.right - this.left);
      return Math.min(high, Math.max(low, low + share * (high - low)));
    });
  }

  /** @param {number} value */
  x(value) {
    const range = this.axes.x;
    return this.left + ((value - range[0]) / (range[1] - range[0])) * (this.right - this.left);
  }

  /** @param {number} value */
  y(value) {
    const range = this.axes.y;
    const share = Math.min(100, Math.max(-100, (value - range[0]) / (range[1] - range[0])));
    return this.bottom - share * (this.bottom - this.top);
  }

  /**
   * @param {Axes} axes
   * @param {() => void} paint  draws the data, within the axes
   */
  draw(axes, paint) {
    this.clear();
    this.axes = axes;
    this.#tags = [];
    const { context, em } = this;
    [this.left, this.right] = [(axes.margin ?? 4) * em, this.width - 0.6 * em];
    this.top = (1.8 + LINE * (axes.lanes ?? 0)) * em;
    this.bottom = this.height - (axes.bare ? 0.5 : 1.7) * em;
    this.#drawTitle();
    this.#drawAxes();
    context.save();
    context.beginPath();
    context.rect(this.left, this.top, this.right - this.left, this.bottom - this.top);
    context.clip();
    paint();
    const { anchor, pointer } = this.zoom;
    if (Number.isFinite(anchor)) this.shade([anchor, pointer], axes.y, colours.band);
    const readout = this.zoom.shows(pointer) ? axes.readout : undefined;
    if (readout) this.upright(readout.place, { colour: colours.muted });
    context.restore();
    if (readout) this.#drawReadout(readout);
    this.#announce(readout);
  }

  /**
   * In a box beside its place, with as many lines as fit.
   * @param {Readout} readout
   */
  #drawReadout({ place, heading, lines }) {
    const { em } = this;
    const room = Math.max(2, Math.floor((this.height - 2 * em) / (LINE * em)));
    /** @type {Readout["lines"]} */
    const shown = [{ text: heading }, ...lines];
    if (shown.length > room)
      shown.splice(room - 1, Infinity, { text: `and ${shown.length - room + 1} more` });
    const width = Math.max(...shown.map(({ text }) => this.measure(text))) + 1.6 * em;
    // The other plots that share the pointer give their readings only where these hide little.
    if (this.zoom.canvas !== this.canvas && width > this.width / 3) return;
    const [x, height] = [this.x(place), (shown.length * LINE + 0.4) * em];
    const left = Math.max(0, x + em + width < this.width ? x + em : x - em - width);
    const top = Math.min(this.top, this.height - height);
    this.box(left, top, width, height, colours.edge);
    this.box(left + 1, top + 1, width - 2, height - 2, colours.panel);
    shown.forEach(({ text, colour }, line) => {
      const y = top + (0.25 + LINE * (line + 0.5)) * em;
      if (colour) this.box(left + 0.35 * em, y - 0.45 * em, 0.35 * em, 0.8 * em, colour);
      this.text(text, left + em, y, { colour: line ? colours.ink : colours.muted });
    });
  }

  /**
   * The same in words, for a screen reader.
   * @param {Readout | undefined} readout
   */
  #announce(readout) {
    const words = readout ? [readout.heading, ...readout.lines.map(({ text }) => text)] : [];
    setAttribute(this.canvas, "aria-description", words.join("; "));
    if (document.activeElement === this.canvas) setText(element("reading"), words.join("; "));
  }

  #drawTitle() {
    const { title, unit = "", reading = "", note = "", alert } = this.axes;
    const y = 0.8 * this.em;
    const colour = alert ? colours.danger : colours.ink;
    let x = 1 + this.text(`${title}  `, 1, y, { colour, bold: true, size: 1.1 });
    if (reading) x += this.text(`${reading} `, x, y, { colour: colours.ink });
    x += this.text(unit, x, y);
    if (x + this.measure(note) + this.em < this.right)
      this.text(note, this.right, y, { align: "right" });
  }

  #drawAxes() {
    const { x, y, xTicks = linearTicks, yTicks = linearTicks, xUnit = "", bare } = this.axes;
    const { left, right, top, bottom, em } = this;
    for (const { value, label } of yTicks(y, Math.max(3, (bottom - top) / (1.9 * em)))) {
      this.box(left, Math.round(this.y(value)), right - left, 1, colours.grid);
      this.text(label, left - 0.4 * em, this.y(value), { align: "right" });
    }
    const end = this.width - (bare ? 0 : this.text(xUnit, right, bottom + em, { align: "right" }));
    const spacing = (xUnit ? 4.5 : 6.5) * em;
    for (const { value, label } of xTicks(x, Math.max(1.5, (right - left) / spacing))) {
      this.box(Math.round(this.x(value)), top, 1, bottom - top, colours.grid);
      if (bare || this.x(value) + this.measure(label) / 2 + (xUnit ? em : 0) > end) continue;
      this.text(label, this.x(value), bottom + em, { align: "center" });
    }
    this.box(left, Math.round(bottom), right - left, 1, colours.edge);
  }

  /**
   * A curve, broken wherever a value is not known.
   * @param {Maybe[]} values
   * @param {(index: number) => number} placeOf
   * @param {Stroke} stroke
   */
  curve(values, placeOf, stroke) {
    let joined = false;
    this.context.beginPath();
    values.forEach((value, index) => {
      const known = value !== null && Number.isFinite(value);
      if (known) this.context[joined ? "lineTo" : "moveTo"](this.x(placeOf(index)), this.y(value));
      joined = known;
    });
    this.stroke(stroke);
  }

  /**
   * @param {Range} x
   * @param {Range} y
   * @param {string} colour
   */
  shade(x, y, colour) {
    const [left, top] = [this.x(x[0]), this.y(y[1])];
    this.box(left, top, this.x(x[1]) - left, this.y(y[0]) - top, colour);
  }

  /** Marks zero on an axis of growth rates, and tints what lies above. */
  markZero() {
    const { x, y } = this.axes;
    this.shade(x, [0, y[1]], colours["danger-wash"]);
    this.box(this.left, Math.round(this.y(0)), this.right - this.left, 1, colours.ink);
  }

  /**
   * The middle of a line of words above the data, in pixels.
   * @param {number} lane  0 is next to the data
   */
  laneY(lane) {
    return this.top - LINE * (lane + 0.5) * this.em;
  }

  /**
   * A mode's name at the end of its line, so that colour alone need not tell the modes apart.
   * It stays within the axes, and moves to the left of any tag that it would cover.
   * @param {string} text
   * @param {number} place
   * @param {number} value
   * @param {string} colour
   * @param {boolean} hollow  for a mode that has gone
   */
  tag(text, place, value, colour, hollow = false) {
    const [width, height] = [this.measure(text, { bold: true }) + 0.7 * this.em, 1.25 * this.em];
    if (!(this.y(value) >= this.top && this.y(value) <= this.bottom)) return;
    const y = Math.max(this.top + height / 2, Math.min(this.y(value), this.bottom - height / 2));
    let left = Math.max(this.left, Math.min(this.x(place), this.right) - width);
    for (const other of this.#tags.sort((a, b) => b.left - a.left))
      if (Math.abs(other.y - y) < height && left < other.right && left + width > other.left)
        left = other.left - width - 1;
    this.#tags.push({ left, right: left + width, y });
    this.box(left, y - height / 2, width, height, colour);
    if (hollow) this.box(left + 1, y - height / 2 + 1, width - 2, height - 2, colours.panel);
    this.text(text, left + width / 2, y + 1, {
      colour: hollow ? colour : colours.panel,
      align: "center",
      bold: true,
    });
  }

  /**
   * @param {number} place
   * @param {Stroke} stroke
   */
  upright(place, stroke) {
    const x = Math.round(this.x(place)) + 0.5;
    this.context.beginPath();
    this.context.moveTo(x, this.top);
    this.context.lineTo(x, this.bottom);
    this.stroke(stroke);
  }
}
