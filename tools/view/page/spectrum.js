/** @import {Panel, Range} from "./types.js" */
/** @import {Zoom} from "./zoom.js" */
import { bodyOf, element } from "./dom.js";
import { fixed, short } from "./format.js";
import { Plot } from "./plot.js";
import { decadeTicks, extent } from "./scale.js";
import { colours } from "./theme.js";

const DECADES = 9; // at most

/**
 * @param {Plot} plot
 * @param {number} frequency
 */
function markFrequency(plot, frequency) {
  if (!Number.isFinite(frequency)) return;
  const x = plot.x(frequency);
  const side = x < (plot.left + plot.right) / 2 ? 1 : -1;
  plot.upright(frequency, { colour: colours.model, dashes: [4, 3] });
  plot.text(`tracked: ${fixed(frequency, 1)} Hz`, x + 6 * side, plot.top + 0.8 * plot.em, {
    colour: colours.ink,
    align: side > 0 ? "left" : "right",
  });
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
    draw({ spectrum, status, history }) {
      if (!spectrum) return;
      section.classList.toggle("stale", !history.isRecent(spectrum));
      const { resolution, density } = spectrum;
      const frequency = history.value("frequency");
      const end = resolution * (density.length - 1);
      const x = zoom.range(
        [0, Math.min(end, Number((5.4 * frequency).toPrecision(2)) || end)],
        [0, end],
      );
      const levels = density.map((value, bin) => (bin && value ? Math.log10(value) : NaN));
      const [low, high] = extent(
        levels.slice(Math.floor(x[0] / resolution), x[1] / resolution + 2),
      );
      if (high >= low && (high + 0.4 > y[1] || high < y[1] - 1.8))
        y = [y[0], Math.ceil(high + 0.6)];
      const floor = Math.max(low, y[1] - DECADES);
      if (high >= low && (floor < y[0] - 0.3 || floor > y[0] + 1.3)) y = [Math.floor(floor), y[1]];
      const bin = Math.round(zoom.pointer / resolution);
      const reading = bin in density ? short(density[bin]) : "";
      const note = reading && `at ${fixed(bin * resolution, 0)} Hz`;
      plot.draw(
        { x, y, title: "Density", unit: "Pa²/Hz", reading, note, xUnit: "Hz", yTicks: decadeTicks },
        () => {
          if (status?.band_high)
            plot.shade([status.band_low ?? 0, status.band_high], y, colours.band);
          markFrequency(plot, frequency);
          plot.curve(levels, (index) => index * resolution, { colour: colours.estimate });
        },
      );
    },
    table: ({ spectrum }) => ({
      header: ["frequency", "density"],
      rows: spectrum?.density.map((value, bin) => [bin * spectrum.resolution, value]) ?? [],
    }),
  };
}
