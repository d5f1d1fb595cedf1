/** @import {Panel, Scene, Waveform} from "./types.js" */
/** @import {Zoom} from "./zoom.js" */
import { bodyOf, element } from "./dom.js";
import { fixed, short } from "./format.js";
import { leadingOrder, nameSubject } from "./mode_traces.js";
import { Plot } from "./plot.js";
import { SteadyRange, extent } from "./scale.js";
import { colours } from "./theme.js";

const MANY = 9;

/**
 * Without its shift a trace lies on the estimate. While the twin is searching, the mean stands in.
 * @param {Waveform} waveform
 */
function centred({ raw, shift }) {
  return raw.map((trace, i) => {
    const known = trace.filter((value) => value !== null);
    const offset = shift?.[i] ?? known.reduce((sum, value) => sum + value, 0) / known.length;
    return trace.map((value) => (value ?? NaN) - offset);
  });
}

/** @implements {Panel} */
export class WaveformsPanel {
  section = element("waveforms");
  interval = 450;
  /** @type {Plot[]} */
  #plots = [];
  #range = new SteadyRange();
  #peak = 0;
  /** @type {Waveform | undefined} */
  #drawn;

  /** @param {Zoom} zoom */
  constructor(zoom) {
    this.zoom = zoom;
  }

  /** @param {number} count */
  #arrange(count) {
    const body = bodyOf(this.section);
    for (const plot of this.#plots) plot.remove();
    this.#plots = Array.from(
      { length: count },
      (_, i) => new Plot(body, `A few cycles of microphone ${i + 1}`, this.zoom),
    );
    body.style.setProperty("--across", String(count === 3 ? 3 : Math.ceil(Math.sqrt(count))));
    document.body.classList.toggle("many", count > MANY);
  }

  /** @param {Scene} scene */
  isStale({ waveform, history }) {
    return !history.isRecent(waveform);
  }

  /** @param {Scene} scene */
  draw(scene) {
    const { waveform, status, history } = scene;
    if (!waveform) return this.#arrange(0);
    const row = history.rowAt(waveform.time + history.value("axis") - history.value("time"));
    nameSubject(this.section, scene, history.value("leading", row));
    if (waveform.raw.length !== this.#plots.length) this.#arrange(waveform.raw.length);
    const { start, interval, model, p } = waveform;
    const raw = centred(waveform);
    // One scale serves all, so that nodes and antinodes show. A faulty microphone does not set it.
    const trusted = raw.filter((_, i) => status?.sensors[i]?.used !== false);
    const peak = extent(
      [...(trusted.length ? trusted : raw), ...(p ?? [])].flat().map(Math.abs),
    )[1];
    if (waveform !== this.#drawn) this.#peak = Math.max(peak, 0.92 * this.#peak);
    this.#drawn = waveform;
    const top = this.#range.fit([0, this.#peak])[1];
    const length = (raw[0].length - 1) * interval;
    const x = this.zoom.range([0, Number((1000 * length).toPrecision(2))]);
    /** @param {number} point */
    const placeOf = (point) => 1000 * (start + point * interval);
    const pointed = Math.round((this.zoom.pointer / 1000 - start) / interval);

    this.#plots.forEach((plot, i) => {
      const sensor = status?.sensors[i];
      const alert = sensor && sensor.health !== "ok";
      const title = `${sensor?.name ?? i + 1}${alert ? ` ✕ ${sensor.health}` : ""}`;
      const note = sensor && leadingOrder(scene) ? `at ${Number(sensor.angle.toFixed(2))}°` : "";
      const lines = [
        { text: `raw − shift: ${short(raw[i][pointed])} Pa`, colour: colours.raw },
        { text: `corrected: ${short(p?.[i][pointed])} Pa`, colour: colours.estimate },
        { text: `model: ${short(model?.[i][pointed])} Pa`, colour: colours.model },
      ];
      const readout = {
        place: placeOf(pointed),
        heading: `${fixed(placeOf(pointed), 2)} ms`,
        lines,
      };
      plot.draw({ x, y: [-top, top], title, unit: "Pa", readout, note, xUnit: "ms", alert }, () => {
        const dot = plot.width > 25 * plot.em ? 2 : 1;
        raw[i].forEach((value, point) => {
          plot.box(
            plot.x(placeOf(point)) - dot / 2,
            plot.y(value) - dot / 2,
            dot,
            dot,
            colours.raw,
          );
        });
        if (!model || !p) return;
        plot.curve(p[i], placeOf, { colour: colours.estimate, width: 0.6 + 0.6 * dot });
        plot.curve(model[i], placeOf, {
          colour: colours.model,
          width: 0.6 + 0.6 * dot,
          dashes: [4, 5],
        });
      });
    });
  }

  /** @param {Scene} scene */
  table({ waveform }) {
    if (!waveform) return { header: [], rows: [] };
    const { start, interval, raw, shift, model, p } = waveform;
    const names = raw.flatMap((_, i) =>
      ["raw", "shift", "model", "p"].map((name) => name + (i + 1)),
    );
    const rows = raw[0].map((_, point) => [
      start + point * interval,
      ...raw.flatMap((trace, i) => [
        trace[point],
        shift?.[i] ?? null,
        model?.[i][point] ?? null,
        p?.[i][point] ?? null,
      ]),
    ]);
    const zoomed = rows.filter(([time]) => this.zoom.shows(1000 * Number(time)));
    return { header: ["time", ...names], rows: this.zoom.chosen ? zoomed : rows };
  }
}
