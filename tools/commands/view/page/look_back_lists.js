// The lists of the history's page: its legends, menus, alarms and events.
/** @import {Entry, Overview} from "./types.js" */
/** @import {Zoom} from "./zoom.js" */
import { add, element, listEvent, setText } from "./dom.js";
import { duration, inWords, moment } from "./format.js";
import { requestRedraw } from "./surface.js";

const AROUND_ALARM = 60; // s shown on each side

/** @type {Map<Element, string>} what each list was last built from */
const listed = new Map();

/**
 * Builds a list anew only if it has changed, so that it keeps the focus and the user's selection.
 * @template Item
 * @param {Element} list
 * @param {Item[]} items
 * @param {(item: Item) => void} addItem
 */
export function fill(list, items, addItem) {
  if (listed.get(list) === JSON.stringify(items)) return;
  listed.set(list, JSON.stringify(items));
  list.replaceChildren();
  for (const item of items) addItem(item);
}

/**
 * @param {string} id
 * @param {{name: string, colour: string}[]} entries
 */
export function showLegend(id, entries) {
  const key = entries.map(({ name, colour }) => ({ name, colour }));
  fill(element(id), key, ({ name, colour }) =>
    add(element(id), "li", name).style.setProperty("--series", colour),
  );
}

/**
 * @param {HTMLSelectElement} select
 * @param {string} value
 * @param {string} name  for the value, if no option has it
 */
export function showChoice(select, value, name) {
  const other =
    [...select.options].find(({ hidden }) => hidden) ??
    Object.assign(add(select, "option"), { hidden: true });
  const offered = [...select.options].find(
    (option) => option !== other && Number(option.value) === Number(value),
  );
  setText(other, name);
  // Any change would disturb a menu that the user has open.
  if (!(offered ?? other).selected) (offered ?? other).selected = true;
}

/**
 * @param {Element} row
 * @param {number} time
 * @param {Zoom} zoom
 */
function addTimeButton(row, time, zoom) {
  const button = add(row, "button", moment(time));
  button.title = "Zoom to it";
  button.addEventListener("click", () => {
    zoom.choose(time, 2 * AROUND_ALARM);
    requestRedraw();
  });
}

/**
 * @param {Entry} alarm
 * @param {Zoom} zoom
 */
function listAlarm({ time, cleared, name, text, snapshot }, zoom) {
  const row = add(element("alarm-rows"), "li");
  addTimeButton(row, time, zoom);
  const lasted = cleared ? `for ${duration(cleared - time)}` : "not seen to clear";
  setText(add(row, "span"), `${inWords(String(name))}, ${lasted}`, "error");
  add(row, "div", text);
  if (cleared) addTimeButton(add(row, "div", "Cleared at "), cleared, zoom);
  if (snapshot) add(row, "small", `Snapshot: ${snapshot}`);
}

/**
 * @param {Overview} shown
 * @param {Zoom} zoom  of time
 */
export function listEntries(shown, zoom) {
  const { alarms, alarm_count, events, event_count, routine_events_left_out } = shown;
  /** @type {(entries: Entry[], total: number) => string} */
  const count = ({ length }, total) => (total > length ? `the last ${length} of ${total}` : "");
  const routine = routine_events_left_out && "routine ones are left out: zoom in for them";
  const left = [count(events, event_count), routine].filter(Boolean).join("; ");
  setText(element("alarm-count"), alarm_count ? count(alarms, alarm_count) : "none");
  setText(element("event-count"), left || (event_count ? "" : "none"));
  fill(element("alarm-rows"), alarms.toReversed(), (alarm) => listAlarm(alarm, zoom));
  fill(element("event-rows"), events, (event) =>
    listEvent(element("event-rows"), moment(event.time), event),
  );
}
