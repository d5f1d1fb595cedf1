/** @import {Maybe} from "./types.js" */

export const UNKNOWN = "–";
export const DEGREES = 180 / Math.PI;

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const UNITS = [
  { name: "days", length: 86400, from: 172800 },
  { name: "h", length: 3600, from: 3600 },
  { name: "min", length: 60, from: 60 },
  { name: "s", length: 1, from: 0 },
];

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

/**
 * The local date, with the year unless it is this one.
 * @param {number} timestamp
 */
export function day(timestamp) {
  const date = new Date(timestamp * 1000);
  const year = date.getFullYear() === new Date().getFullYear() ? "" : ` ${date.getFullYear()}`;
  return `${date.getDate()} ${MONTHS[date.getMonth()]}${year}`;
}

/** @param {number} timestamp */
export function moment(timestamp) {
  return `${day(timestamp)} ${clock(timestamp)}`;
}

/**
 * The browser's time zone, such as "UTC+01:00". It has two names if the clocks change in a span.
 * @param {number} since  Unix seconds
 */
export function zone(since, until = since) {
  const [first, last] = [since, until].map((timestamp) => {
    const ahead = -new Date(timestamp * 1000).getTimezoneOffset();
    const offset = new Date(60000 * Math.abs(ahead)).toISOString().slice(11, 16);
    return ahead ? `UTC${ahead > 0 ? "+" : "−"}${offset}` : "UTC";
  });
  return first === last ? first : `${first}, then ${last}`;
}

/**
 * In its two largest units, as duration_format() in tools/archive/dates.c gives it.
 * @param {number} seconds
 */
export function duration(seconds) {
  if (seconds < 1) return `${Number(seconds.toPrecision(2))} s`;
  const whole = Math.round(seconds);
  const first = UNITS.findIndex(({ from }) => whole >= from);
  const [large, small] = UNITS.slice(first);
  const rest = small ? Math.floor((whole % large.length) / small.length) : 0;
  return `${Math.floor(whole / large.length)} ${large.name}${rest ? ` ${rest} ${small.name}` : ""}`;
}

/** @param {Maybe | undefined} frequency */
export function hertz(frequency) {
  return `${fixed(frequency, 0)} Hz`;
}

/** @param {string} name  of a verdict, a reason or an alarm, as in the messages */
export function inWords(name) {
  return name === "near_limit" ? "near the limit" : name.replaceAll("_", " ");
}
