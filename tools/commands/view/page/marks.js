// What happened, marked on the plots against time.
/** @import {Plot} from "./plot.js" */
/** @import {Scene, TwinEvent} from "./types.js" */
import { inWords } from "./format.js";
import { colours } from "./theme.js";

/** @typedef {{place: number, word: string, grave: boolean}} Mark */

/**
 * A word for an event, or "" for one that is only logged.
 * @param {TwinEvent} event
 */
function wordFor({ kind, name, value }) {
  switch (kind) {
    case "alarm":
      return `${name === "trend" || name === "fault" ? name : "alarm"}${value ? "" : " cleared"}`;
    case "sensor":
      return `p${value} ${name}`;
    case "input":
      return `input ${name}`;
    case "record":
    case "snapshot":
      return name === "failed" ? `${kind} failed` : name === "opened" ? kind : "";
    case "state":
    case "command":
      return name ?? kind;
    case "mode":
      return name === "unstable" ? `mode ${value} unstable` : "";
    case "service":
      return name === "restarted" ? "daemon restarted" : "";
    case "restart":
      return "ensemble redrawn";
    case "gap":
      return kind;
    default:
      return "";
  }
}

/**
 * Those that a plot shows, the graver and then the newer first.
 * @param {Plot} plot
 * @param {Scene} scene
 * @returns {Mark[]}
 */
export function marksOn({ zoom }, { events, verdicts }) {
  return [
    ...events.map((event) => ({
      place: event.axis,
      word: wordFor(event),
      grave: event.level !== "info",
    })),
    ...verdicts.map(({ axis, verdict }) => ({
      place: axis,
      word: inWords(verdict),
      grave: verdict === "unstable" || verdict === "unexplained",
    })),
  ]
    .filter(({ place, word }) => word && zoom.shows(place))
    .sort((a, b) => Number(b.grave) - Number(a.grave) || b.place - a.place);
}

/** @param {Mark} mark */
function colourOf({ grave }) {
  return grave ? colours.danger : colours.muted;
}

/**
 * @param {Plot} plot
 * @param {Mark[]} marks
 */
export function drawMarks(plot, marks) {
  for (const mark of marks) plot.upright(mark.place, { colour: colourOf(mark), dashes: [2, 4] });
}

/**
 * Writes the words in the plot's lanes, where they cover nothing. Where they crowd, the first win.
 * @param {Plot} plot
 * @param {Mark[]} marks
 */
export function nameMarks(plot, marks) {
  const lanes = Array.from({ length: plot.axes.lanes ?? 0 }, (_, lane) => lane);
  /** @type {{left: number, right: number, lane: number}[]} */
  const taken = [];
  for (const mark of marks) {
    const [x, width] = [plot.x(mark.place), plot.measure(mark.word) + 8];
    const room = [x, x - width]
      .flatMap((left) => lanes.map((lane) => ({ left, right: left + width, lane })))
      .filter(({ left, right }) => left >= plot.left && right <= plot.right)
      .find(({ left, right, lane }) =>
        taken.every((other) => other.lane !== lane || other.left > right || other.right < left),
      );
    if (!room) continue;
    taken.push(room);
    const y = plot.laneY(room.lane);
    plot.box(Math.round(x), y - 0.55 * plot.em, 1, 1.2 * plot.em, colourOf(mark));
    plot.text(mark.word, room.left + 4, y, { colour: colourOf(mark) });
  }
}
