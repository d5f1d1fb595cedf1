/** @import {Maybe} from "./types.js" */

export const UNKNOWN = "–";
export const DEGREES = 180 / Math.PI;

/**
 * @param {Maybe | undefined} value
 * @param {number} decimals
 */
export function fixed(value, decimals, factor = 1) {
  if (typeof value !== "number" || !Number.isFinite(value)) return UNKNOWN;
  const text = (value * factor).toFixed(decimals);
  return text.replace("-", Number(text) === 0 ? "" : "−");
}

/**
 * A growth rate, with its sign.
 * @param {Maybe | undefined} value
 */
export function signed(value) {
  return ((value ?? 0) >= 0.05 ? "+" : "") + fixed(value, 1);
}

/**
 * Three significant digits at any scale, since the unit may be the volt or the bar.
 * @param {Maybe | undefined} value
 */
export function short(value) {
  if (typeof value !== "number" || !Number.isFinite(value)) return UNKNOWN;
  const size = Math.abs(value);
  if (size < 1e-9) return "0"; // a stable mode that runs free dies away without end
  if (size < 0.01 || size >= 1e6) return exponential(value, 2);
  return fixed(value, Math.max(0, 2 - Math.floor(Math.log10(size))));
}

/**
 * @param {number} value
 * @param {number} [decimals]
 */
export function exponential(value, decimals) {
  return value.toExponential(decimals).replace("e+", "e").replaceAll("-", "−");
}

/** @param {number} power */
export function powerOfTen(power) {
  const raised = [...String(Math.abs(power))].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(digit)]);
  return `10${power < 0 ? "⁻" : ""}${raised.join("")}`;
}

/**
 * A value with its standard deviation, to the digits that the latter warrants.
 * @param {number} value
 * @param {number} spread
 */
export function plusMinus(value, spread) {
  if (!Number.isFinite(value) || !(spread > 0)) return short(value);
  const size = Math.max(Math.abs(value), spread);
  const power = size < 0.01 || size >= 1e6 ? Math.floor(Math.log10(size)) : 0;
  const factor = 10 ** -power;
  const decimals = Math.min(3, Math.max(0, 1 - Math.floor(Math.log10(spread * factor))));
  const text = `${fixed(value, decimals, factor)} ± ${fixed(spread, decimals, factor)}`;
  return power ? `(${text})·${powerOfTen(power)}` : text;
}

/**
 * The local time of day.
 * @param {number} timestamp  Unix seconds
 */
export function clock(timestamp, decimals = 0) {
  const date = new Date(Math.round(timestamp * 1000));
  const parts = [date.getHours(), date.getMinutes(), date.getSeconds()];
  const fraction = String(date.getMilliseconds()).padStart(3, "0").slice(0, decimals);
  return (
    parts.map((part) => String(part).padStart(2, "0")).join(":") + (fraction && `.${fraction}`)
  );
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 120) return `${Math.floor(seconds)} s`;
  if (seconds < 7200) return `${Math.floor(seconds / 60)} min`;
  return seconds < 172800
    ? `${Math.floor(seconds / 3600)} h`
    : `${Math.floor(seconds / 86400)} days`;
}
