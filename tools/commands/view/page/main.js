/** @import {Panel, Scene} from "./types.js" */
import { showBanner } from "./banner.js";
import { showConditions } from "./conditions.js";
import { connectControls, showControls } from "./controls.js";
import { element, markSection, setText } from "./dom.js";
import { Feed } from "./feed.js";
import { showMargins } from "./forecast.js";
import { ModePanel } from "./mode.js";
import { leadingOrder, selection } from "./mode_traces.js";
import { modesPanel, showModes } from "./modes.js";
import { addHeading } from "./save.js";
import { spectrumPanel } from "./spectrum.js";
import { requestRedraw } from "./surface.js";
import { showEvents, showFacts, showSensors } from "./tables.js";
import { followTheme } from "./theme.js";
import { parametersPanel, trendsPanel } from "./trends.js";
import { WaveformsPanel } from "./waveforms.js";
import { Zoom } from "./zoom.js";

const SHORTEST = 15; // s that the plots span while there is little history
const FRAME = 125; // ms
const UNSEEN = 2950; // ms between pictures that are off the screen, for printing
const READABLE = 450; // ms that a number stands

const feed = new Feed();
const span = /** @type {HTMLSelectElement} */ (element("span"));
/** @type {Map<object, number>} when each thing was last drawn */
const drawnAt = new Map();
followTheme(() => {
  drawnAt.clear();
  requestRedraw();
});
const zooms = { time: new Zoom(0.002), waveform: new Zoom(0.05), spectrum: new Zoom(0.01) };
const mode = new ModePanel(zooms.time);
const modes = modesPanel(zooms.time);
/** @type {Panel[]} */
const panels = [
  trendsPanel(zooms.time),
  modes,
  mode,
  new WaveformsPanel(zooms.waveform),
  spectrumPanel(zooms.spectrum),
  parametersPanel(zooms.time),
];

/** @type {Scene | undefined} what is shown while paused */
let held;
/** Whether a zoom in time paused the page, rather than the user. */
let heldByZoom = false;
/** Whether samples were still coming when it was paused. */
let heldWithSamples = false;
/** @type {Set<Element>} the sections that are on the screen */
const visible = new Set();

/**
 * @param {object} thing
 * @param {number} interval  ms
 */
function isDue(thing, interval) {
  if (performance.now() - (drawnAt.get(thing) ?? -Infinity) < interval) return false;
  drawnAt.set(thing, performance.now());
  return true;
}

/** @param {boolean} paused */
function pause(paused) {
  const { history, traces, spectra } = feed.scene;
  held = paused
    ? { ...feed.scene, history: history.copy(), traces: traces.copy(), spectra: spectra.copy() }
    : undefined;
  heldByZoom = false;
  heldWithSamples = feed.hasSamples;
  if (!paused) zooms.time.chosen = null;
  document.body.classList.toggle("paused", paused);
  setText(element("pause"), paused ? "Resume" : "Pause");
  requestRedraw();
}

/**
 * @param {Panel} panel
 * @param {Scene} scene
 */
function mark(panel, scene) {
  const stale = !(held ? heldWithSamples : feed.hasSamples) || Boolean(panel.isStale?.(scene));
  const others = scene.history.value("forecast") && !stale && !panel.isStale ? ["forecast"] : [];
  if (held) others.push(panel === modes ? "spectrogram paused" : "paused");
  markSection(panel.section, stale, others);
}

/** @param {boolean} atOnce  whether those on the screen are drawn even if they are not due */
function drawPlots(atOnce) {
  const scene = held ?? feed.scene;
  const { history } = scene;
  document.body.classList.toggle("longitudinal", !leadingOrder(scene));
  const known = Math.max(SHORTEST, history.value("axis") - history.value("axis", 0) || 0);
  zooms.time.range(history.last(Math.min(known, Number(span.value))), history.last(known));
  for (const panel of panels) {
    mark(panel, scene);
    const interval = atOnce ? 0 : panel.interval;
    if (isDue(panel, visible.has(panel.section) ? interval : UNSEEN)) panel.draw(scene);
  }
}

function redraw() {
  if (zooms.time.chosen && !held) {
    pause(true);
    heldByZoom = true;
  } else if (!zooms.time.chosen && heldByZoom) {
    pause(false);
  }
  element("unzoom").hidden = !Object.values(zooms).some((zoom) => zoom.chosen);
  drawPlots(true);
}

function update() {
  const due = isDue(feed, READABLE) || document.body.dataset.link !== feed.link;
  const numbers = showBanner(feed, due);
  showControls(feed);
  showEvents(feed.scene.events);
  if (numbers) {
    const { traces } = feed.scene;
    // With its row gone, a selection could not be undone.
    if (!held && traces.selected && traces.isGone(traces.selected)) selection.id = NaN;
    showSensors(feed);
    showModes(feed.rig, traces);
    showFacts(feed.status);
    showConditions(feed.status?.conditions, feed.hasSamples);
    showMargins((feed.hasSamples && feed.rig?.margins) || []);
  }
}

// All changes are made together, since each frame costs the browser more than what is drawn in it.
function tick() {
  if (document.hidden) return;
  update();
  if (held) return;
  drawPlots(false);
  if (feed.hasSamples && visible.has(mode.section)) mode.animate(FRAME);
}

addEventListener("resize", () => drawnAt.clear());
let frame = 0;
addEventListener("redraw", () => {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(redraw);
});
addEventListener("keydown", (event) => {
  const typing = event.target instanceof HTMLInputElement;
  if (event.key.toLowerCase() === "p" && !typing && !event.ctrlKey && !event.metaKey) pause(!held);
});
document.addEventListener("visibilitychange", update);
element("pause").addEventListener("click", () => pause(!held));
element("unzoom").addEventListener("click", () => {
  for (const zoom of Object.values(zooms)) zoom.chosen = null;
  requestRedraw();
});
span.addEventListener("change", () => {
  zooms.time.chosen = null;
  requestRedraw();
});

const onScreen = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries)
      visible[isIntersecting ? "add" : "delete"](target);
    requestRedraw();
  },
  { rootMargin: "100px" },
);
for (const panel of panels) {
  addHeading(panel, (save) => {
    const scene = held ?? feed.scene;
    panel.draw(scene);
    // The rows are never paused on the page, but those of a picture must be as old as its plots.
    if (held) showModes(held.rig, held.traces);
    save(scene);
    showModes(feed.rig, feed.scene.traces);
  });
  onScreen.observe(panel.section);
}
connectControls(feed);
setInterval(tick, FRAME);
feed.run();
