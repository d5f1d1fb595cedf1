/** @import {News, Scene} from "./types.js" */
import { History } from "./history.js";
import { ModeTraces } from "./mode_traces.js";
import { Spectra } from "./spectra.js";

const POLL = 240; // ms
const RETRY = 1000; // ms
const TIMEOUT = 10000; // ms
const STALE = 1600; // ms, in case the server can no longer say so
export const EVENTS = 500; // that are kept, as by the server

/**
 * @param {string[]} columns
 * @returns {Scene}
 */
function emptyScene(columns) {
  return {
    history: new History(columns),
    traces: new ModeTraces(),
    spectra: new Spectra(),
    events: [],
    verdicts: [],
  };
}

/**
 * Whether the twin runs on without samples, so that its numbers are not measured.
 * @param {{state: string}} subject  a mode, or the status
 */
export function isForecast({ state }) {
  return ["gap", "free", "blind"].includes(state);
}

/**
 * Whether it has a settled estimate: a tracker's, or else the survey's.
 * @param {{state: string}} subject  a mode, or the status
 */
export function isFollowing({ state }) {
  return state === "tracking" || state === "surveyed";
}

/** Asks the server for news, one request at a time: a slow page simply asks less often. */
export class Feed {
  /** @type {Scene} */
  scene = emptyScene([]);
  /** @type {News["rights"] | undefined} */
  rights;
  /** Why the link is "behind". */
  delay = "";
  token = sessionStorage.getItem("token") ?? "";
  /** @type {News["state"]} */
  #state = "waiting";
  #hasStatus = false;
  #cursor = "";
  #askedAt = performance.now();
  #newestAt = -Infinity;

  /** Whether the newest data can be believed, and if not, why. */
  get link() {
    const now = performance.now();
    if (now - this.#askedAt > STALE) return "offline";
    return this.#state === "current" && now - this.#newestAt > STALE ? "lost" : this.#state;
  }

  /** Seconds since the newest estimate. */
  get age() {
    return (performance.now() - this.#newestAt) / 1000;
  }

  /** The status, unless it is stale. */
  get status() {
    const heard = ["current", "starved", "behind"].includes(this.link);
    return heard && this.#hasStatus ? this.scene.status : undefined;
  }

  /** Whether samples are coming. Without them the daemon goes on sending its last findings. */
  get hasSamples() {
    const { input = "running", state = "" } = this.status ?? {};
    return this.link === "current" && input === "running" && state !== "gap";
  }

  /** Every mode and the verdict on the rig, unless they are stale. */
  get rig() {
    const { history, rig } = this.scene;
    return this.link === "current" && history.isRecent(rig) ? rig : undefined;
  }

  async run() {
    for (;;) {
      const wait = document.hidden || (await this.#ask()) ? POLL : RETRY;
      await new Promise((resolve) => setTimeout(resolve, wait));
    }
  }

  /**
   * @param {string} name  such as "record-start"
   * @returns {Promise<{ok: boolean, error?: string, file?: string | null}>}
   */
  async command(name) {
    try {
      const response = await this.#fetch(`command/${name}`, "POST");
      return response.ok ? await response.json() : { ok: false, error: await response.text() };
    } catch {
      return { ok: false, error: "azitwin view does not answer." };
    }
  }

  /**
   * @param {string} path
   * @param {string} method
   */
  #fetch(path, method) {
    const headers = this.token ? { Authorization: `Bearer ${this.token}` } : undefined;
    return fetch(path, { method, headers, signal: AbortSignal.timeout(TIMEOUT) });
  }

  async #ask() {
    const askedAt = performance.now();
    /** @type {News} */
    let news;
    try {
      const response = await this.#fetch(`news?cursor=${this.#cursor}`, "GET");
      if (!response.ok) return false; // a proxy's error may be JSON too
      news = await response.json();
    } catch {
      return false;
    }
    if (news.columns) this.scene = emptyScene(news.columns);
    const scene = this.scene;
    for (const row of news.rows) scene.history.add(row);
    for (const row of news.mode_rows) scene.traces.add(row);
    const offset = scene.history.value("axis") - scene.history.value("time");
    for (const spectrum of news.spectrum)
      if (scene.history.isRecent(spectrum)) scene.spectra.add(spectrum, spectrum.time + offset);
    scene.rig = news.rig[0] ?? scene.rig;
    if (news.events.length) scene.events = [...scene.events, ...news.events].slice(-EVENTS);
    scene.verdicts = [...scene.verdicts, ...news.verdicts].slice(-EVENTS);
    scene.status = news.status[0] ?? scene.status;
    scene.waveform = news.waveform[0] ?? scene.waveform;
    scene.spectrum = news.spectrum[0] ?? scene.spectrum;
    scene.forecast = news.forecast[0] ?? scene.forecast;
    this.rights = news.rights;
    this.#cursor = news.cursor;
    this.#state = news.state;
    this.delay = `${news.late} is ${news.lag.toFixed(0)} s behind`;
    this.#hasStatus = news.has_status;
    this.#askedAt = askedAt;
    this.#newestAt = askedAt - 1000 * news.age;
    return true;
  }
}
