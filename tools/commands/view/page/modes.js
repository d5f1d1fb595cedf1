// A row for each mode, over the spectrogram. The rows are never paused.
/** @import {ModeTraces} from "./mode_traces.js" */
/** @import {Mode, Panel, Rig} from "./types.js" */
/** @import {Zoom} from "./zoom.js" */
import { add, bodyOf, children, element, setAttribute, setText } from "./dom.js";
import { isFollowing, isForecast } from "./feed.js";
import { UNKNOWN, fixed, hertz, short, signed, inWords } from "./format.js";
import { MODE_COLUMNS, colourOf, selection } from "./mode_traces.js";
import { Spectrogram } from "./spectrogram.js";
import { requestRedraw } from "./surface.js";

const CELLS = 6;

/** @type {Record<string, [string, string]>} */
const VERDICTS = {
  stable: ["✓", "good"],
  near_limit: ["◆", "warning"],
  unstable: ["▲", "error"],
};

/**
 * A text and its level.
 * @param {Mode} mode
 */
function verdictOf({ verdict, state, steady_tone, time_left }) {
  const why = steady_tone ? "steady tone" : isFollowing({ state }) ? verdict : state;
  const [sign, level] = VERDICTS[verdict] ?? ["?", ""];
  const text = `${sign} ${inWords(level ? verdict : why)}`;
  if (time_left === null || verdict === "unstable") return [text, level];
  return [`${text}, ${fixed(time_left, 1)} s left`, "warning"];
}

/** @param {Element} body */
function addRow(body) {
  const row = add(body, "tr");
  add(add(row, "td"), "button").title = "Look at this mode alone, or at all again";
  children(row, "td", CELLS);
  row.addEventListener("click", () => {
    const id = Number(row.dataset.trace);
    selection.id = selection.id === id ? NaN : id;
    markSelection();
    requestRedraw();
  });
}

function markSelection() {
  for (const row of element("mode-rows").querySelectorAll("tr")) {
    const pressed = Number(row.dataset.trace) === selection.id;
    setAttribute(row.children[0].children[0], "aria-pressed", String(pressed));
  }
}

/** @param {Rig | undefined} rig */
function showNotes(rig) {
  const tones = (rig?.other_tones ?? []).map((tone) => `${hertz(tone.frequency)} (${tone.kind})`);
  setText(element("other-tones"), tones.length ? `Also heard: ${tones.join(", ")}.` : "");
  element("extrapolated").hidden = !rig?.modes.some(
    (mode) => mode.extrapolated && !isForecast(mode),
  );
  element("no-modes").hidden = rig?.modes.length !== 0;
}

/** @param {Mode} mode */
function growthOf({ growth_rate, growth_rate_sd, extrapolated }) {
  const spread = growth_rate_sd === null ? "" : ` ± ${fixed(growth_rate_sd, 1)}`;
  return growth_rate === null
    ? UNKNOWN
    : `${extrapolated ? "* " : ""}${signed(growth_rate)}${spread}`;
}

/**
 * @param {Rig | undefined} rig
 * @param {ModeTraces} traces
 */
export function showModes(rig, traces) {
  const modes = rig?.modes ?? [];
  const rows = children(element("mode-rows"), addRow, modes.length);
  modes.forEach((mode, index) => {
    const row = rows[index];
    const [first, ...cells] = row.children;
    const trace = traces.byNumber.get(mode.mode);
    setAttribute(row, "data-mode", String(mode.mode));
    setAttribute(row, "data-trace", String(trace?.id));
    setText(first.children[0], String(mode.mode));
    setAttribute(first.children[0], "aria-label", `Mode ${mode.mode}`);
    /** @type {HTMLElement} */ (row).style.setProperty("--mode", colourOf(trace));
    const [verdict, level] = verdictOf(mode);
    setText(cells[0], verdict, level);
    setText(cells[1], fixed(mode.frequency, 1));
    setText(
      cells[2],
      mode.order === null && mode.state === "tracking" ? "none fits" : fixed(mode.order, 0),
    );
    setText(cells[3], isForecast(mode) ? UNKNOWN : short(mode.amplitude));
    setText(cells[4], isForecast(mode) ? UNKNOWN : growthOf(mode));
  });
  markSelection();
  showNotes(rig);
}

/**
 * @param {Zoom} zoom  of time
 * @returns {Panel}
 */
export function modesPanel(zoom) {
  const section = element("modes");
  const spectrogram = new Spectrogram(bodyOf(section), zoom);
  return {
    section,
    interval: 950,
    draw: (scene) => spectrogram.show(scene),
    table: ({ traces }) => traces.table(MODE_COLUMNS.slice(1), zoom.shown),
  };
}
