/** @import {Shape} from "./shape.js" */
/** @import {Panel, Scene, Sensor} from "./types.js" */
/** @import {Zoom} from "./zoom.js" */
import { Annulus } from "./annulus.js";
import { bodyOf, element, setAttribute, setText } from "./dom.js";
import { DEGREES, fixed } from "./format.js";
import { leadingOrder, nameSubject, whileLeading } from "./mode_traces.js";
import { SPINNING, kindOf, recentShape } from "./shape.js";
import { Surface } from "./surface.js";
import { colours } from "./theme.js";

const CYCLE = 6000; // ms on the screen for one acoustic cycle
const EASING = 0.2; // of the way to the newest shape, per frame
const BARS = 45;

/**
 * How often the mode has had each nature angle.
 * @param {Surface} strip
 * @param {Float64Array} natures
 * @param {Shape | undefined} shape
 */
function drawNatures(strip, natures, shape) {
  strip.clear();
  const { em } = strip;
  const [left, width, base] = [em, strip.width - 2 * em, strip.height - 1.7 * em];
  /** @param {number} nature */
  const share = (nature) => (nature / SPINNING + 1) / 2;
  const counts = new Array(BARS).fill(0);
  for (const nature of natures)
    counts[Math.max(0, Math.min(BARS - 1, Math.floor(BARS * share(nature))))]++;
  const most = Math.max(1, ...counts);
  counts.forEach((count, bar) => {
    const height = ((base - 0.4 * em) * count) / most;
    strip.box(left + (width * bar) / BARS, base - height, width / BARS - 1, height, colours.band);
  });
  strip.box(left, base, width, 1, colours.edge);
  for (const sixth of [0, 1, 2, 4, 5, 6])
    strip.box(left + (width * sixth) / 6, base, 1, 5, colours.raw);
  strip.text("↻ spinning", left, base + 1.1 * em);
  strip.text("standing", left + width / 2, base + 1.1 * em, { align: "center" });
  strip.text("spinning ↺", left + width, base + 1.1 * em, { align: "right" });
  if (shape) strip.box(left + width * share(shape.nature) - 1, 0.2 * em, 2, base, colours.ink);
}

/**
 * @param {Shape} shape
 * @param {number} order
 */
function describe(shape, order) {
  const antinode = ((shape.orientation * DEGREES + 180) % 180) / order;
  const where = kindOf(shape) === "spinning" ? "" : `, antinode ${fixed(antinode, 0)}°`;
  return `χ ${fixed(shape.nature, 0, DEGREES)}°${where}`;
}

/** @implements {Panel} */
export class ModePanel {
  section = element("mode");
  interval = 950;
  #annulus = new Annulus(bodyOf(this.section), "The mode around the annulus");
  #strip = new Surface(bodyOf(this.section), "How often the mode has been standing and spinning");
  #calm = matchMedia("(prefers-reduced-motion: reduce)");
  #phase = 0;
  #leading = NaN;
  #array = { order: 1, sensors: /** @type {Sensor[]} */ ([]) };
  /** @type {Shape | undefined} */
  #newest;
  /** @type {Shape | undefined} */
  #shown;

  /** @param {Zoom} zoom  of time */
  constructor(zoom) {
    this.zoom = zoom;
  }

  /** @param {Scene} scene */
  draw(scene) {
    const { history, status } = scene;
    const order = leadingOrder(scene);
    if (!order) return;
    const shape = (this.#newest = recentShape(scene));
    const same = this.#leading === history.value("leading");
    if (!shape || !this.#shown || !same || this.#calm.matches) this.#shown = shape;
    this.#leading = history.value("leading");
    this.#array = { order, sensors: status?.sensors ?? [] };
    nameSubject(this.section, scene, this.#leading);
    setText(element("mode-kind"), shape ? describe(shape, order) : "not known");
    const kind = shape ? kindOf(shape) : "not known";
    setAttribute(this.#annulus.canvas, "aria-label", `The mode around the annulus: ${kind}`);
    this.#annulus.show(this.#array, shape, this.#shown, this.#phase);
    const natures = history.within("nature", whileLeading(scene, this.zoom.shown));
    drawNatures(this.#strip, natures, shape);
  }

  /** @param {number} elapsed  ms */
  animate(elapsed) {
    const [shown, newest] = [this.#shown, this.#newest];
    if (!shown || !newest || this.#calm.matches) return;
    // An antinode is a line, so it turns by the shorter way to either of its ends.
    const turn = newest.orientation - shown.orientation;
    this.#shown = {
      orientation: shown.orientation + EASING * (turn - Math.PI * Math.round(turn / Math.PI)),
      nature: shown.nature + EASING * (newest.nature - shown.nature),
    };
    this.#phase = (this.#phase + (2 * Math.PI * elapsed) / CYCLE) % (2 * Math.PI);
    this.#annulus.show(this.#array, newest, this.#shown, this.#phase);
  }

  /** @param {Scene} scene */
  table(scene) {
    const state = ["amplitude", "orientation", "nature", "phase"];
    const header = ["time", "timestamp", ...state, "leading", "forecast"];
    return scene.history.table(header, whileLeading(scene, this.zoom.shown));
  }
}
