/** @import {Maybe} from "./types.js" */
import { add, children, element, setText } from "./dom.js";
import { UNKNOWN } from "./format.js";

const DIGITS = 5;

/**
 * The line under the banner.
 * @param {Record<string, Maybe> | undefined} conditions
 * @param {boolean} current
 */
export function showConditions(conditions, current) {
  const entries = Object.entries(conditions ?? {});
  const items = children(element("conditions"), "span", entries.length);
  entries.forEach(([name, value], index) => {
    const item = items[index];
    setText(item.children[0] ?? add(item, "span"), `${name} `);
    const shown = current && value !== null ? value.toPrecision(DIGITS) : UNKNOWN;
    setText(item.children[1] ?? add(item, "b"), shown.replace("-", "−"));
  });
}
