// The mode's shape, from the quaternion state.
/** @import {Scene} from "./types.js" */
import { whileLeading } from "./mode_traces.js";

/** @typedef {{orientation: number, nature: number}} Shape  ϑ and χ, rad */

const AVERAGED = 3; // s: noise turns a stable mode faster than the eye can follow

export const SPINNING = Math.PI / 4;

/**
 * The recent shape, weighted by power. A mode that spins now one way and now the other is not a
 * standing one, so the size and the sign of χ are averaged apart.
 * @param {Scene} scene
 * @returns {Shape | undefined}
 */
export function recentShape(scene) {
  const recent = whileLeading(scene, scene.history.last(AVERAGED));
  const { rows } = scene.history.table(["amplitude", "orientation", "nature"], recent);
  let [total, cos, sin, size, sign] = [0, 0, 0, 0, 0];
  for (const [amplitude, orientation, nature] of rows) {
    if (Number.isNaN(amplitude + orientation + nature)) continue;
    const power = amplitude ** 2;
    total += power;
    cos += power * Math.cos(2 * nature) * Math.cos(2 * orientation);
    sin += power * Math.cos(2 * nature) * Math.sin(2 * orientation);
    size += power * Math.abs(nature);
    sign += power * nature;
  }
  if (!total) return undefined;
  return { orientation: Math.atan2(sin, cos) / 2, nature: ((sign < 0 ? -1 : 1) * size) / total };
}

/**
 * Each kind takes a third of the range of χ.
 * @param {Shape} shape
 */
export function kindOf({ nature }) {
  const spin = Math.abs(nature) / SPINNING;
  return spin < 1 / 3 ? "standing" : spin > 2 / 3 ? "spinning" : "mixed";
}

/**
 * At unit amplitude the pressure is the first of these times cos ωt, plus the second times sin ωt.
 * @param {Shape} shape
 * @param {number} order
 * @param {number} angle  rad
 */
export function pressureAt({ orientation, nature }, order, angle) {
  const along = order * angle - orientation;
  return [Math.cos(along) * Math.cos(nature), Math.sin(along) * Math.sin(nature)];
}
