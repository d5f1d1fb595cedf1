// The sensors, the daemon and the events, in words and numbers.
/** @import {Feed} from "./feed.js" */
/** @import {Status, TwinEvent, Waveform} from "./types.js" */
import { add, children, element, listEvent, markSection, setText } from "./dom.js";
import { EVENTS, isFollowing, isForecast } from "./feed.js";
import { DEGREES, UNKNOWN, clock, duration, fixed, short, zone } from "./format.js";

/**
 * The amplitude of the corrected estimate less the model.
 * @param {Waveform | undefined} waveform
 * @param {number} microphone
 */
function biasOf(waveform, microphone) {
  const [p, model] = [waveform?.p?.[microphone], waveform?.model?.[microphone]];
  if (!p || !model) return NaN;
  return Math.sqrt((2 * p.reduce((sum, value, i) => sum + (value - model[i]) ** 2, 0)) / p.length);
}

/** @param {Feed} feed */
export function showSensors({ status, scene, hasSamples }) {
  const waveform = scene.history.isRecent(scene.waveform) ? scene.waveform : undefined;
  markSection(element("sensors"), !hasSamples);
  const sensors = status?.sensors ?? [];
  const rows = children(element("sensor-rows"), "tr", sensors.length);
  sensors.forEach((sensor, i) => {
    const ok = sensor.health === "ok";
    const health = `${ok ? "✓" : "✕"} ${sensor.health}${sensor.used ? "" : ", set aside"}`;
    const measured = [
      short(sensor.level),
      short(sensor.noise),
      short(biasOf(waveform, i)),
      short(waveform?.shift?.[i]),
      fixed(sensor.gain, 2),
      fixed(sensor.phase, 1, DEGREES),
    ];
    const cells = [
      sensor.name,
      hasSamples || !ok ? health : "? no samples",
      fixed(sensor.angle, 0),
      ...measured.map((text) => (hasSamples ? text : UNKNOWN)),
    ];
    const row = children(rows[i], "td", cells.length);
    cells.forEach((text, column) => setText(row[column], text, ok ? "" : "error"));
  });
}

/** @param {Status} status */
function recordingOf({ recording, recorder, input }) {
  if (!recording) return recorder.failure ?? "off";
  return input === "running" && recorder.file
    ? recorder.file.replace(/.*\//, "")
    : "waiting for samples";
}

/** @type {[string, (status: Status) => string, ((status: Status) => boolean)?][]} */
const FACTS = [
  ["Twin", (s) => `${s.state}, ${s.profile}`, (s) => !isFollowing(s)],
  ["Bias network", (s) => s.network],
  ["Innovation", (s) => (isForecast(s) ? UNKNOWN : `${fixed(s.innovation, 2)} (1 is a fit)`)],
  [
    "Input",
    (s) => `${s.input}, ${fixed(s.measured_rate ?? s.rate, 0)} Hz`,
    (s) => s.input !== "running",
  ],
  [
    "Gaps",
    (s) => (s.gaps ? `${s.gaps}, ${short(s.frames_lost / s.rate)} s lost` : "none"),
    (s) => s.gaps > 0,
  ],
  ["Lag", (s) => `${fixed(s.lag, 2)} s behind the clock`, (s) => s.health === "behind"],
  ["Latency", (s) => `${fixed(s.latency, 2, 1000)} ms, worst ${fixed(s.latency_max, 1, 1000)}`],
  ["Load", (s) => `${fixed(s.load, 1, 100)} % of a core`],
  ["Scheduling", (s) => (s.scheduling.policy === "SCHED_FIFO" ? "real time" : "not real time")],
  [
    "Recording",
    recordingOf,
    (s) => (s.recording ? s.input !== "running" : s.recorder.failure !== null),
  ],
  [
    "Running for",
    (s) => duration(s.time) + (s.restarts ? `, ${s.restarts} redraws of the ensemble` : ""),
  ],
];

/** @param {Status | undefined} status  if it is current */
export function showFacts(status) {
  const list = element("facts");
  FACTS.forEach(([name, describe, isAmiss], i) => {
    if (!list.children[2 * i]) add(list, "dt", name);
    const value = list.children[2 * i + 1] ?? add(list, "dd");
    setText(
      value,
      status ? describe(status) : UNKNOWN,
      status && isAmiss?.(status) ? "warning" : "",
    );
  });
  setText(element("source"), status?.source ?? "");
}

/** @type {TwinEvent | undefined} */
let newestListed;

/** @param {TwinEvent[]} events  the oldest first */
export function showEvents(events) {
  const list = element("event-rows");
  for (const event of events.slice(newestListed ? events.indexOf(newestListed) + 1 : 0))
    listEvent(list, clock(event.timestamp), event);
  const cut = events.length === EVENTS ? `the last ${EVENTS}; ` : "";
  setText(element("event-count"), `${cut}times in ${zone(Date.now() / 1000)}`);
  while (list.children.length > events.length) list.lastElementChild?.remove();
  newestListed = events.at(-1);
}
