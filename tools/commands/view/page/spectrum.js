/** @import {Readout} from "./plot.js" */
/** @import {Panel, Range, Scene, Spectrum} from "./types.js" */
/** @import {Zoom} from "./zoom.js" */
import { bodyOf, element } from "./dom.js";
import { hertz, short } from "./format.js";
import { colourOf } from "./mode_traces.js";
import { Plot } from "./plot.js";
import { decadeTicks, extent } from "./scale.js";
import { colours } from "./theme.js";

const DECADES = 9; // at most

/**
 * @param {Plot} plot
 * @param {Scene} scene
 */
function markModes(plot, { rig, traces }) {
  const [low, high] = plot.axes.y;
  for (const { mode, frequency } of rig?.modes ?? []) {
    if (frequency === null) continue;
    const trace = traces.byNumber.get(mode);
    const colour = traces.isFaint(trace) ? colours.raw : colourOf(trace);
    plot.upright(frequency, { colour, dashes: [4, 3] });
    plot.tag(String(mode), frequency, high - 0.06 * (high - low), colour);
  }
}

/**
 * The highest bin near the pointer, since a tone is narrower than a finger.
 * @param {Spectrum} spectrum
 * @param {Zoom} zoom
 * @returns {Readout | undefined}
 */
function readPeak({ resolution, density }, { pointed }) {
  const [from, to] = pointed.map((frequency) => Math.max(0, Math.round(frequency / resolution)));
  const bin = density.indexOf(extent(density.slice(from, to + 1))[1], from);
  if (bin < 0) return undefined;
  const place = bin * resolution;
  return { place, heading: hertz(place), lines: [{ text: `${short(density[bin])} Pa²/Hz` }] };
}

/**
 * @param {Zoom} zoom
 * @returns {Panel}
 */
export function spectrumPanel(zoom) {
  const section = element("spectrum");
  const plot = new Plot(bodyOf(section), "The power spectrum of the microphones", zoom);
  /** @type {Range} */
  let y = [0, 1];
  return {
    section,
    interval: 950,
    draw(scene) {
      const { spectrum, status, history, rig } = scene;
      if (!spectrum) return plot.clear();
      const { resolution, density } = spectrum;
      const highest = rig?.modes.at(-1)?.frequency ?? 0;
      const wanted = Math.max(5.4 * history.value("frequency"), 1.2 * highest);
      const end = resolution * (density.length - 1);
      const x = zoom.range([0, Math.min(end, Number(wanted.toPrecision(2)) || end)], [0, end]);
      const levels = density.map((value, bin) => (bin && value ? Math.log10(value) : NaN));
      const [low, high] = extent(
        levels.slice(Math.floor(x[0] / resolution), x[1] / resolution + 2),
      );
      if (high >= low && (high + 0.4 > y[1] || high < y[1] - 1.8))
        y = [y[0], Math.ceil(high + 0.6)];
      const floor = Math.max(low, y[1] - DECADES);
      if (high >= low && (floor < y[0] - 0.3 || floor > y[0] + 1.3)) y = [Math.floor(floor), y[1]];
      const readout = readPeak(spectrum, zoom);
      const note =
        status?.band_high && status.leading ? `the band is mode ${status.leading}’s` : "";
      plot.draw(
        { x, y, title: "Density", unit: "Pa²/Hz", readout, note, xUnit: "Hz", yTicks: decadeTicks },
        () => {
          if (status?.band_high)
            plot.shade([status.band_low ?? 0, status.band_high], y, colours.band);
          markModes(plot, scene);
          plot.curve(levels, (index) => index * resolution, { colour: colours.estimate });
        },
      );
    },
    table: ({ spectrum }) => ({
      header: ["frequency", "density"],
      rows: (spectrum?.density ?? [])
        .map((value, bin) => [bin * Number(spectrum?.resolution), value])
        .filter(([frequency]) => zoom.shows(frequency)),
    }),
    isStale: ({ spectrum, history }) => !history.isRecent(spectrum),
  };
}
