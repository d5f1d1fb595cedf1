/** @import {Maybe} from "./types.js" */
import { add, element, setText } from "./dom.js";
import { UNKNOWN } from "./format.js";

const DIGITS = 5;

/**
 * The line under the banner.
 * @param {Record<string, Maybe> | undefined} conditions
 * @param {boolean} current
 */
export function showConditions(conditions, current) {
  const line = element("conditions");
  const entries = Object.entries(conditions ?? {});
  while (line.children.length > entries.length) line.lastChild?.remove();
  entries.forEach(([name, value], index) => {
    const item = line.children[index] ?? add(line, "span");
    setText(item.children[0] ?? add(item, "span"), `${name} `);
    const shown = current && value !== null ? value.toPrecision(DIGITS) : UNKNOWN;
    setText(item.children[1] ?? add(item, "b"), shown.replace("-", "−"));
  });
}
