/** @import {Shape} from "./shape.js" */
/** @import {Sensor} from "./types.js" */
import { DEGREES } from "./format.js";
import { kindOf, pressureAt } from "./shape.js";
import { Surface } from "./surface.js";
import { colours } from "./theme.js";

const STEPS = 120;
// Radii, as shares of that of the microphones' circle.
const [REST, SWING, INNER, OUTER] = [0.64, 0.21, 0.39, 0.89];

/** The annulus from above. Angles run anticlockwise from the right; pressure pushes outwards. */
export class Annulus extends Surface {
  #radius = 0;

  /**
   * @param {number} angle  rad
   * @param {number} radius
   * @returns {[number, number]}
   */
  #point(angle, radius) {
    const length = radius * this.#radius;
    return [this.width / 2 + length * Math.cos(angle), this.height / 2 - length * Math.sin(angle)];
  }

  /**
   * Adds a closed curve to the path.
   * @param {(angle: number) => number} radiusAt
   */
  #ring(radiusAt) {
    for (let step = 0; step < STEPS; step++) {
      const angle = (2 * Math.PI * step) / STEPS;
      this.context[step ? "lineTo" : "moveTo"](...this.#point(angle, radiusAt(angle)));
    }
    this.context.closePath();
  }

  /**
   * @param {(angle: number) => number} outer
   * @param {(angle: number) => number} inner
   */
  #between(outer, inner) {
    this.context.beginPath();
    this.#ring(outer);
    this.#ring(inner);
  }

  /** @param {string | CanvasGradient} colour */
  #fill(colour) {
    this.context.fillStyle = colour;
    this.context.fill("evenodd");
  }

  /**
   * @param {{order: number, sensors: Sensor[]}} array
   * @param {Shape | undefined} shape
   * @param {Shape | undefined} eased  what is drawn while the picture catches up with the shape
   * @param {number} phase  ωt
   */
  show({ order, sensors }, shape, eased, phase) {
    this.clear();
    this.#radius = Math.max(1, Math.min(this.width, this.height) / 2 - 1.1 * this.em);
    this.#between(
      () => OUTER,
      () => INNER,
    );
    this.stroke({ colour: colours.raw });
    if (eased) this.#drawMode(eased, order, phase);
    if (shape) this.#drawKind(shape);
    this.#drawMicrophones(sensors);
    this.#drawKey();
  }

  #drawKey() {
    [
      [colours.high, "high"],
      [colours.low, "low"],
      [colours.muted, "node"],
    ].forEach(([colour, word], i) => {
      const [y, height] = [(0.9 + 1.4 * i) * this.em, word === "node" ? 1 : 0.8 * this.em];
      this.box(1, Math.round(y - height / 2), 0.8 * this.em, height, colour);
      this.text(word, 1.3 * this.em, y);
    });
  }

  /**
   * @param {Shape} shape
   * @param {number} order
   * @param {number} phase
   */
  #drawMode(shape, order, phase) {
    /** @param {number} angle */
    const now = (angle) => {
      const [cos, sin] = pressureAt(shape, order, angle);
      return cos * Math.cos(phase) + sin * Math.sin(phase);
    };
    /** @param {number} angle */
    const reach = (angle) => SWING * Math.hypot(...pressureAt(shape, order, angle));
    const [x, y] = this.#point(0, 0);
    const tint = this.context.createConicGradient(0, x, y);
    for (let step = 0; step <= STEPS; step++) {
      const pressure = now((-2 * Math.PI * step) / STEPS);
      const opacity = Math.round(200 * Math.abs(pressure))
        .toString(16)
        .padStart(2, "0");
      tint.addColorStop(step / STEPS, (pressure > 0 ? colours.high : colours.low) + opacity);
    }
    this.#between(
      () => OUTER,
      () => INNER,
    );
    this.#fill(tint);
    this.#between(
      (angle) => REST + reach(angle),
      (angle) => REST - reach(angle),
    );
    this.stroke({ colour: colours.muted, dashes: [2, 4] });
    this.context.beginPath();
    this.#ring((angle) => REST + SWING * now(angle));
    this.stroke({ colour: colours.ink, width: 2 });

    if (kindOf(shape) !== "spinning") this.#drawNodes(shape, order);
  }

  /** @param {Shape} shape */
  #drawKind(shape) {
    const [x, y] = this.#point(0, 0);
    const kind = kindOf(shape);
    const turning = kind !== "standing";
    const size = Math.min(1.6, this.#radius / (8.5 * this.em));
    this.text(kind, x, y - (turning ? 0.6 * this.em : 0), {
      colour: colours.ink,
      align: "center",
      bold: true,
      size,
    });
    if (turning)
      this.text(shape.nature > 0 ? "↺" : "↻", x, y + 1.2 * this.em, { align: "center", size: 1.7 });
  }

  /**
   * @param {Shape} shape
   * @param {number} order
   */
  #drawNodes({ orientation }, order) {
    this.context.beginPath();
    for (let node = 0; node < 2 * order; node++) {
      const angle = (orientation + (node + 0.5) * Math.PI) / order;
      this.context.moveTo(...this.#point(angle, INNER));
      this.context.lineTo(...this.#point(angle, OUTER));
    }
    this.stroke({ colour: colours.muted });
  }

  /** @param {Sensor[]} sensors */
  #drawMicrophones(sensors) {
    const radius = Math.min(0.95 * this.em, (2.9 * this.#radius) / sensors.length);
    sensors.forEach(({ angle, health }, i) => {
      const [x, y] = this.#point(angle / DEGREES, 1);
      const ok = health === "ok";
      this.context.beginPath();
      if (ok) this.context.arc(x, y, radius, 0, 2 * Math.PI);
      else this.context.rect(x - radius, y - radius, 2 * radius, 2 * radius);
      this.#fill(ok ? colours.panel : colours.danger);
      this.stroke({ colour: ok ? colours.muted : colours.danger });
      this.text(String(i + 1), x, y + 1, {
        colour: ok ? colours.ink : colours.panel,
        align: "center",
        size: sensors.length > 9 ? 0.85 : 1,
      });
    });
    const [x, y] = this.#point(0, 1);
    this.text("0°", x + 1.4 * this.em, y);
  }
}
