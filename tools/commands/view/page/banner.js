// What is read from across the room. It is never paused.
/** @import {Feed} from "./feed.js" */
/** @import {Mode, Rig, Scene, Status} from "./types.js" */
import { element, setAttribute, setText } from "./dom.js";
import { isFollowing, isForecast } from "./feed.js";
import { UNKNOWN, duration, fixed, hertz, inWords, short, signed } from "./format.js";
import { extent } from "./scale.js";

const SETTLED = 0.5; // s over which the amplitude is averaged
const RECENT = 10; // s for which a gap or a restart counts against the twin's health
const POOR_FIT = 4; // of the innovation power

// Each verdict has a shape of its own, besides its word and its colour.
const VERDICTS = {
  stable: ["STABLE", "M2 22l5-5 8 8L33 6l5 5-23 24z"],
  unexplained: [
    "UNEXPLAINED",
    "M2 14h5v12H2zM10 7h5v26h-5zM18 1h5v38h-5zM26 10h5v20h-5zM34 16h5v8h-5z",
  ],
  near_limit: ["NEAR LIMIT", "M20 1l19 19-19 19L1 20zM11 18v4h18v-4z"],
  unstable: ["UNSTABLE", "M20 2l20 35H0zM18 14v12h4V14zM18 29v4h4v-4z"],
  unknown: ["NOT KNOWN", "M2 17h7v7H2zM16 17h7v7h-7zM30 17h7v7h-7z"],
  stale: ["NO DATA", "M8 3l12 12L32 3l5 5-12 12 12 12-5 5-12-12L8 37l-5-5 12-12L3 8z"],
};

/** @type {Record<string, [string, string]>} */
const STATES = {
  searching: ["Searching", "No resonance has been heard yet"],
  locking: ["Locking", "Too few data yet to judge"],
  quiet: ["Quiet", "No resonance stands above the noise"],
  free: ["Free run", "Assimilation is off: the plots are a forecast"],
  gap: ["In a gap", "Samples are missing: the plots are a forecast"],
  blind: ["Blind", "Too few healthy microphones"],
  misfit: ["Misfit", "The tone has another shape: check the order and the angles"],
};

/** @param {Feed} feed */
function whyStale({ link, age, scene, delay }) {
  if (link === "behind") return `Stale: ${delay}`;
  const since = scene.history.length ? `Stale for ${duration(Math.floor(age))}: ` : "";
  if (link === "offline") return `${since}azitwin view does not answer`;
  if (link === "starved") return `${since}the daemon gets no samples`;
  return link === "lost" ? `${since}the daemon is silent` : "Waiting for the daemon";
}

/**
 * A start is no cause for alarm, though nothing is proven yet.
 * @param {Status | undefined} status
 * @param {string} name
 */
function isRaised(status, name) {
  return status?.alarms[name] && !(name === "fault" && status.health === "starting");
}

/** @param {Rig | undefined} rig */
function criticalOf(rig) {
  return rig?.modes.find(({ mode }) => mode === rig.critical);
}

/** @param {Mode} mode */
function nameOf({ frequency }) {
  return `The ${hertz(frequency)} mode`;
}

/**
 * What the trend says of the mode that will be unstable first, if any will.
 * @param {Rig} rig
 */
function trendOf({ modes }) {
  const [soonest] = modes
    .filter((mode) => mode.time_left !== null)
    .sort((a, b) => Number(a.time_left) - Number(b.time_left));
  const left = fixed(soonest?.time_left, 1);
  return soonest && `${hertz(soonest.frequency)} may be unstable in ${left} s`;
}

/**
 * Why the twin cannot vouch for the rig, or "" if it can.
 * @param {Status | undefined} status
 */
function faultOf(status) {
  return status?.health && status.health !== "proven" ? inWords(status.health) : "";
}

/**
 * @param {Rig | undefined} rig
 * @param {Status | undefined} status
 */
function whyNotKnown(rig, status) {
  const critical = criticalOf(rig);
  const state = STATES[critical?.state ?? status?.state ?? ""];
  if (critical?.steady_tone) return `${nameOf(critical)} may be machinery: see rig.ignore`;
  if (state) return state[1];
  if (faultOf(status)) return `The twin cannot vouch for the rig: ${faultOf(status)}`;
  if (critical?.verdict === "stable") return "Another mode cannot be ruled out yet";
  return critical ? `${nameOf(critical)} cannot be judged yet` : "";
}

/**
 * @param {Feed} feed
 * @returns {[keyof typeof VERDICTS, string]}
 */
function judge({ rig, status }) {
  const critical = criticalOf(rig);
  const growth = critical?.growth_rate ?? NaN;
  const halving = `${short((1000 * Math.LN2) / Math.abs(growth))} ms`;
  if (rig?.rig_verdict === "unstable") {
    if (critical?.verdict !== "unstable")
      return ["unstable", rig.overloaded ? "The microphones are clipping" : ""];
    return [
      "unstable",
      `${nameOf(critical)} ${critical.extrapolated ? "is on a limit cycle" : "grows"}`,
    ];
  }
  if (rig?.rig_verdict === "unexplained")
    return ["unexplained", "A sound that no mode explains is loud or rising"];
  if (rig?.rig_verdict === "stable")
    return ["stable", trendOf(rig) ?? (growth < 0 ? `Small waves halve within ${halving}` : "")];
  if (rig?.rig_verdict === "near_limit") {
    const near =
      critical?.verdict === "near_limit" ? `${nameOf(critical)} is near zero growth` : "";
    return ["near_limit", trendOf(rig) ?? near];
  }
  return ["unknown", (rig && trendOf(rig)) ?? whyNotKnown(rig, status)];
}

/**
 * The gravest thing about the twin itself: a word, a level and a detail.
 * @param {Status} status
 * @param {Scene} scene
 */
function health(status, { history, events }) {
  const faulty = status.sensors.filter((sensor) => sensor.health !== "ok");
  const faults = faulty.map((sensor) => `${sensor.name} ${sensor.health}`).join(", ");
  const upset = events.find(
    (event) =>
      event.axis > history.value("axis") - RECENT && ["gap", "restart"].includes(event.kind),
  );
  if (status.input !== "running") return ["No input", "error", `the source is ${status.input}`];
  if (status.state === "blind") return ["Blind", "error", faults];
  if (isRaised(status, "fault") && status.assimilating) return ["Fault", "error", faultOf(status)];
  if (faulty.length) return ["Degraded", "warning", faults];
  if (!isFollowing(status)) return [STATES[status.state]?.[0] ?? status.state, "warning", ""];
  if (upset) return ["Degraded", "warning", `a recent ${upset.kind}`];
  if ((status.innovation ?? 0) > POOR_FIT)
    return ["Poor fit", "warning", `innovation ${short(status.innovation)}`];
  const count = status.sensors.length;
  return ["Healthy", "good", `${count} of ${count} microphone${count > 1 ? "s" : ""}`];
}

/**
 * @param {string} id
 * @param {string} [level]
 */
function tile(id, value = UNKNOWN, detail = "", level) {
  setText(element(id), value, level);
  setText(element(`${id}-detail`), value === UNKNOWN ? "" : detail);
}

/**
 * Of the mode that decides the verdict.
 * @param {Feed} feed
 */
function showNumbers({ scene, rig }) {
  const mode = criticalOf(rig);
  const history = mode && scene.traces.byNumber.get(mode.mode)?.history;
  if (!rig || !mode || !history) {
    for (const id of ["growth", "margin", "amplitude", "frequency"]) tile(id);
    return;
  }
  const amplitudes = history.within("amplitude", history.last(SETTLED));
  const amplitude = amplitudes.reduce((sum, value) => sum + value, 0) / amplitudes.length;
  if (isForecast(mode)) {
    for (const id of ["growth", "margin", "frequency"]) tile(id);
    tile("amplitude", `(${short(amplitude)})`, "a forecast, not measured");
    return;
  }
  const [growth, spread] = [mode.growth_rate ?? NaN, mode.growth_rate_sd ?? NaN];
  const extrapolated = mode.extrapolated ? ", extrapolated" : "";
  tile("growth", signed(growth), `± ${fixed(spread, 1)} (1σ)${extrapolated}`);
  const judged = isFollowing(mode);
  const margin = judged ? Math.abs(growth) / spread : NaN;
  tile("margin", fixed(margin, 1), growth < 0 ? "below zero" : "above zero");
  const peak = extent(history.within("amplitude", history.last(60)))[1];
  tile("amplitude", short(amplitude), `1 min peak ${short(peak)}`);
  const count = rig.modes.length;
  tile(
    "frequency",
    fixed(mode.frequency, 1),
    count > 1 ? `mode ${mode.mode}, least stable of ${count}` : `mode ${mode.mode}`,
  );
}

/**
 * Returns whether the numbers were renewed, as they are when the verdict changes.
 * @param {Feed} feed
 * @param {boolean} numbers  whether they are due too: they must stand long enough to be read
 */
export function showBanner(feed, numbers) {
  const { scene, status } = feed;
  const current = feed.link === "current";
  /** @type {[keyof typeof VERDICTS, string]} */
  const [verdict, detail] = current ? judge(feed) : ["stale", whyStale(feed)];
  const [word, sign] = VERDICTS[verdict];
  const changed = element("verdict").dataset.verdict !== verdict;
  setAttribute(document.body, "data-link", feed.link);
  setAttribute(element("verdict"), "data-verdict", verdict);
  setAttribute(element("verdict-sign"), "d", sign);
  setText(element("verdict-word"), word);
  // A hidden page is not kept up to date, so its tab must not give a verdict.
  const title = document.hidden ? "azitwin" : `${word} · azitwin`;
  if (document.title !== title) document.title = title;

  const raised = Object.keys(status?.alarms ?? {}).filter((name) => isRaised(status, name));
  const named = raised.map((name) =>
    name === "fault" && faultOf(status) ? `fault (${faultOf(status)})` : inWords(name),
  );
  setText(element("alarms"), named.length ? `ALARM: ${named.join(", ")}` : "");
  const timely = status && feed.link !== "behind";
  const [state, level, why] = timely ? health(status, scene) : [UNKNOWN, "", ""];
  tile("health", state, why, level);
  if (!numbers && !changed) return false;
  setText(element("verdict-detail"), detail);
  const { reason, rig_verdict } = feed.rig ?? {};
  setText(element("reason"), reason && reason !== rig_verdict ? `Reason: ${inWords(reason)}` : "");
  showNumbers(feed);
  return true;
}
