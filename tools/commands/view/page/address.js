// The history's view in the address, so that it can be passed on and the browser can go back to it:
// #SINCE-UNTIL&last=SECONDS&mode=HZ&map:NAME=LOW,HIGH, of which any part may be missing.
/** @import {Range} from "./types.js" */

/**
 * @typedef {object} View
 * @property {Range | null} zoom  Unix seconds
 * @property {number} last  s that are shown without a zoom
 * @property {number} mode  its frequency, or 0 for all
 * @property {[string, Range][]} maps  the zoom of each condition's map that has one
 */

const USUAL_SPAN = 86400; // s
const MAP = "map:";

/**
 * @param {string} text
 * @param {string} separator
 * @returns {Range | null}
 */
function rangeIn(text, separator) {
  const [low, high] = text.split(separator).map(Number);
  return high > low && Number.isFinite(high - low) ? [low, high] : null;
}

/** @returns {View} */
export function viewInAddress() {
  const parts = new URLSearchParams(location.hash.slice(1));
  /** @param {string} name */
  const positive = (name) => (Number(parts.get(name)) > 0 ? Number(parts.get(name)) : 0);
  /** @type {View["maps"]} */
  const maps = [];
  for (const [key, value] of parts) {
    const range = rangeIn(value, ",");
    if (key.startsWith(MAP) && range) maps.push([key.slice(MAP.length), range]);
  }
  const zoom = rangeIn([...parts.keys()][0] ?? "", "-");
  return { zoom, last: positive("last") || USUAL_SPAN, mode: positive("mode"), maps };
}

/** @param {View} view */
function hashOf({ zoom, last, mode, maps }) {
  const parts = [
    zoom?.map(Math.round).join("-"),
    last !== USUAL_SPAN && `last=${last}`,
    mode && `mode=${mode}`,
    ...maps.toSorted().map(([name, range]) => `${MAP}${encodeURIComponent(name)}=${range}`),
  ];
  return parts.filter(Boolean).join("&");
}

/**
 * Makes it a step in the browser's history, unless the address already means it.
 * @param {View} view
 */
export function putInAddress(view) {
  const hash = hashOf(view);
  if (hash !== hashOf(viewInAddress()))
    history.pushState(null, "", hash ? `#${hash}` : location.pathname);
}
