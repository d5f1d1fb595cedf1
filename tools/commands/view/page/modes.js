// A row for each mode, over the spectrogram. The rows are never paused.
/** @import {Feed} from "./feed.js" */
/** @import {Mode, Panel, Rig} from "./types.js" */
/** @import {Zoom} from "./zoom.js" */
import { add, bodyOf, element, setAttribute, setText } from "./dom.js";
import { fixed, short, signed } from "./format.js";
import { MODE_COLUMNS, selection } from "./mode_traces.js";
import { Spectrogram } from "./spectrogram.js";
import { requestRedraw } from "./surface.js";

const CELLS = 6;

/** @type {Record<string, [string, string]>} */
const VERDICTS = {
  stable: ["✓ stable", "good"],
  near_limit: ["◆ near the limit", "warning"],
  unstable: ["▲ unstable", "error"],
};

/**
 * A text and its level.
 * @param {Mode} mode
 */
function verdictOf({ verdict, state, steady_tone, time_left }) {
  const why = steady_tone ? "steady tone" : state === "tracking" ? "not known" : state;
  const [text, level] = VERDICTS[verdict] ?? [`? ${why}`, ""];
  if (time_left === null || verdict === "unstable") return [text, level];
  return [`${text}, ${fixed(time_left, 1)} s left`, "warning"];
}

/** @param {Element} body */
function addRow(body) {
  const row = add(body, "tr");
  add(add(row, "td"), "button").title = "Look at this mode alone, or at all again";
  while (row.children.length < CELLS) add(row, "td");
  row.addEventListener("click", () => {
    const mode = Number(row.dataset.mode);
    selection.mode = selection.mode === mode ? NaN : mode;
    markSelection();
    requestRedraw();
  });
  return row;
}

function markSelection() {
  for (const row of element("mode-rows").querySelectorAll("tr")) {
    const pressed = Number(row.dataset.mode) === selection.mode;
    setAttribute(row.children[0].children[0], "aria-pressed", String(pressed));
  }
}

/** @param {Rig | undefined} rig */
function showNotes(rig) {
  const tones = (rig?.other_tones ?? []).map(
    (tone) => `${fixed(tone.frequency, 0)} Hz (${tone.kind})`,
  );
  setText(element("other-tones"), tones.length ? `Also heard: ${tones.join(", ")}.` : "");
  element("extrapolated").hidden = !rig?.modes.some((mode) => mode.extrapolated);
  element("no-modes").hidden = rig?.modes.length !== 0;
  const leading = rig && rig.modes.length > 1 ? `of leading mode ${rig.leading}` : "";
  for (const note of document.querySelectorAll(".leading")) setText(note, leading);
}

/** @param {Feed} feed */
export function showModes({ rig, scene }) {
  const body = element("mode-rows");
  const modes = rig?.modes ?? [];
  // With its row gone, a selection could not be undone.
  if (rig && !modes.some(({ mode }) => mode === selection.mode)) selection.mode = NaN;
  while (body.children.length > modes.length) body.lastElementChild?.remove();
  modes.forEach((mode, index) => {
    const row = body.children[index] ?? addRow(body);
    const [first, ...cells] = row.children;
    setAttribute(row, "data-mode", String(mode.mode));
    setText(first.children[0], String(mode.mode));
    setAttribute(first.children[0], "aria-label", `Mode ${mode.mode}`);
    /** @type {HTMLElement} */ (row).style.setProperty("--mode", scene.traces.colourOf(mode.mode));
    const [verdict, level] = verdictOf(mode);
    setText(cells[0], verdict, level);
    setText(cells[1], fixed(mode.frequency, 1));
    setText(cells[2], mode.order === null ? "none fits" : String(mode.order));
    setText(cells[3], short(mode.amplitude));
    const growth = `${signed(mode.growth_rate)} ± ${fixed(mode.growth_rate_sd, 1)}`;
    setText(cells[4], mode.extrapolated ? `* ${growth}` : growth);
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
  const header = MODE_COLUMNS.slice(1);
  const timestamp = header.indexOf("timestamp");
  return {
    section,
    interval: 950,
    draw: (scene) => spectrogram.show(scene),
    table: ({ traces }) => ({
      header,
      rows: traces.all
        .flatMap((trace) => trace.history.table(header, zoom.shown).rows)
        .sort((a, b) => Number(a[timestamp]) - Number(b[timestamp])),
    }),
  };
}
