/** @import {Range, Scene} from "./types.js" */
/** @import {Zoom} from "./zoom.js" */
import { colourOf } from "./mode_traces.js";
import { Plot } from "./plot.js";
import { SteadyRange, clockTicks, extent } from "./scale.js";
import { colours } from "./theme.js";
import { FAINT } from "./trend.js";
import { readModes } from "./trends.js";

const COLUMNS = 240;
const ROWS = 160;
const REACH = 0.8; // s from a spectrum, of which two come each second
const DECADES = [2, 5]; // from blank to full ink, at least and at most
const BLANK = 0.3; // the share of the cells that are left blank

/**
 * The logarithm of the density in each cell, by rows from the top.
 * @param {Scene} scene
 * @param {Range} x
 * @param {Range} y
 */
function levelsOf({ spectra }, x, y) {
  const levels = new Float32Array(COLUMNS * ROWS).fill(NaN);
  const height = (y[1] - y[0]) / ROWS;
  for (let column = 0; column < COLUMNS; column++) {
    const slot = spectra.find(x[0] + ((column + 0.5) * (x[1] - x[0])) / COLUMNS, REACH);
    for (let row = 0; slot >= 0 && row < ROWS; row++) {
      const top = y[1] - row * height;
      levels[row * COLUMNS + column] = spectra.peak(slot, top - height, top);
    }
  }
  return levels;
}

/** The microphones' spectrum against time, with each mode's frequency drawn on it. */
export class Spectrogram extends Plot {
  #range = new SteadyRange();
  #cells = new OffscreenCanvas(COLUMNS, ROWS);

  /**
   * @param {Element} parent
   * @param {Zoom} zoom  of time
   */
  constructor(parent, zoom) {
    super(parent, "The spectrum against time, with the modes marked", zoom);
    this.canvas.id = "plot-spectrogram";
  }

  /** @param {Scene} scene */
  show(scene) {
    const { history, traces, spectrum, rig } = scene;
    const x = this.zoom.shown;
    const selected = traces.selected?.history.within("frequency", x) ?? [];
    const heard = extent([
      ...traces.all.flatMap((trace) => extent(trace.history.within("frequency", x)).slice(1)),
      ...(rig?.other_tones ?? [])
        .filter((tone) => tone.kind === "unexplained")
        .map((tone) => tone.frequency),
    ])[1];
    const whole =
      heard > 0 ? 1.1 * heard : spectrum ? spectrum.resolution * spectrum.density.length : NaN;
    const [low, high] = extent(selected);
    const y = this.#range.fit(selected.length ? [0.85 * low, 1.15 * high] : [0, whole]);
    const xTicks = clockTicks(history.offset);
    const readout = readModes(scene, { name: "amplitude", unit: "Pa" }, this.zoom);
    const note = "since this page was opened";
    this.draw({ x, y, title: "Spectrogram", unit: "Hz", note, readout, xTicks }, () => {
      this.#paintCells(levelsOf(scene, x, y));
      this.#markModes(scene);
    });
  }

  /** @param {Float32Array} levels */
  #paintCells(levels) {
    const sorted = levels.filter(Number.isFinite).sort();
    const top = sorted[sorted.length - 1];
    const bottom = Math.max(sorted[Math.floor(BLANK * sorted.length)], top - DECADES[1]);
    const span = Math.max(DECADES[0], top - bottom);
    const image = new ImageData(COLUMNS, ROWS);
    levels.forEach((level, cell) => (image.data[4 * cell + 3] = (255 * (level - bottom)) / span));
    const cells = /** @type {OffscreenCanvasRenderingContext2D} */ (this.#cells.getContext("2d"));
    cells.putImageData(image, 0, 0);
    cells.globalCompositeOperation = "source-in";
    cells.fillStyle = colours.ink;
    cells.fillRect(0, 0, COLUMNS, ROWS);
    this.context.drawImage(
      this.#cells,
      this.left,
      this.top,
      this.right - this.left,
      this.bottom - this.top,
    );
  }

  /** @param {Scene} scene */
  #markModes({ traces }) {
    const { context, axes } = this;
    const lines = traces.all.map((trace) => ({
      trace,
      runs: trace.history.binned({ name: "frequency" }, axes.x, COLUMNS),
    }));
    for (const { trace, runs } of lines) {
      context.globalAlpha = traces.isFaint(trace) ? FAINT : 1;
      for (const run of runs)
        this.curve(
          run.map((bin) => bin.most),
          (index) => run[index].place,
          { colour: colourOf(trace), width: 1.5, dashes: [5, 5] },
        );
    }
    for (const { trace, runs } of lines) {
      const end = runs.at(-1)?.at(-1);
      context.globalAlpha = traces.isFaint(trace) ? FAINT : 1;
      if (end)
        this.tag(traces.tagOf(trace), end.place, end.most, colourOf(trace), traces.isGone(trace));
    }
    context.globalAlpha = 1;
  }
}
