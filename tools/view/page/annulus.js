/** @import {Shape} from "./shape.js" */
/** @import {Sensor, Status} from "./types.js" */
import { DEGREES } from "./format.js";
import { kindOf, pressureAt } from "./shape.js";
import { Surface } from "./surface.js";
import { colours } from "./theme.js";

const STEPS = 120;
// Radii, as shares of that of the microphones' circle.
const [REST, SWING, INNER, OUTER] = [0.64, 0.21, 0.39, 0.89];

/** The annulus from above. Angles run anticlockwise from the right, and pressure pushes outwards. */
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

  /**
   * @param {string} colour
   * @param {number} opacity
   */
  #fill(colour, opacity) {
    this.context.fillStyle = colour;
    this.context.globalAlpha = opacity;
    this.context.fill("evenodd");
    this.context.globalAlpha = 1;
  }

  /**
   * @param {Status | undefined} status
   * @param {Shape | undefined} shape
   * @param {number} phase  ωt
   */
  show(status, shape, phase) {
    this.clear();
    this.#radius = Math.max(1, Math.min(this.width, this.height) / 2 - 1.1 * this.em);
    this.#between(() => OUTER, () => INNER);
    this.#fill(colours.grid, 0.5);
    this.stroke({ colour: colours.edge });
    if (!status) return;
    if (shape) this.#drawMode(shape, status.order, phase);
    if (status.order > 0) this.#drawMicrophones(status.sensors);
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
      return REST + SWING * (cos * Math.cos(phase) + sin * Math.sin(phase));
    };
    /** @param {number} angle */
    const reach = (angle) => SWING * Math.hypot(...pressureAt(shape, order, angle));
    this.#between((angle) => Math.max(REST, now(angle)), () => REST);
    this.#fill(colours.model, 0.7);
    this.#between(() => REST, (angle) => Math.min(REST, now(angle)));
    this.#fill(colours.estimate, 0.7);
    this.#between((angle) => REST + reach(angle), (angle) => REST - reach(angle));
    this.stroke({ colour: colours.raw, dashes: [3, 3] });
    this.context.beginPath();
    this.#ring(now);
    this.stroke({ colour: colours.ink, width: 1.5 });

    const [x, y] = this.#point(0, 0);
    const kind = order ? kindOf(shape) : "axial";
    const turning = kind === "mixed" || kind === "spinning";
    const size = Math.min(1.6, this.#radius / (8.5 * this.em));
    this.text(kind, x, y - (turning ? 0.6 * this.em : 0),
      { colour: colours.ink, align: "center", bold: true, size });
    if (turning) this.text(shape.nature > 0 ? "↺" : "↻", x, y + 1.2 * this.em, { align: "center", size: 1.7 });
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
      this.#fill(ok ? colours.panel : colours.danger, 1);
      this.stroke({ colour: ok ? colours.muted : colours.danger });
      this.text(String(i + 1), x, y + 1,
        { colour: ok ? colours.ink : colours.panel, align: "center", size: sensors.length > 9 ? 0.85 : 1 });
    });
    const [x, y] = this.#point(0, 1);
    this.text("0°", x + 1.4 * this.em, y);
  }
}
