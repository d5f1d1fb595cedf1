// The two sections that are plotted against time.
/** @import {Line, Quantity} from "./trend.js" */
/** @import {Panel, Scene, TwinEvent} from "./types.js" */
/** @import {Zoom} from "./zoom.js" */
import { bodyOf, element } from "./dom.js";
import { colours } from "./theme.js";
import { Trend } from "./trend.js";

/** @type {Quantity} */
const GROWTH = {
  name: "growth_rate",
  title: "Growth rate",
  unit: "s⁻¹",
  always: [-5, 5],
  bare: true,
};
/** @type {Quantity} */
const AMPLITUDE = { name: "amplitude", title: "Amplitude", unit: "Pa", always: [0, 0] };

/** @type {(Quantity & {azimuthal?: boolean})[]} */
const PARAMETERS = [
  { name: "nu", title: "ν", meaning: "Mean growth rate", unit: "s⁻¹" },
  { name: "frequency", title: "f", meaning: "Frequency", unit: "Hz" },
  { name: "kappa", title: "κ", meaning: "Saturation", unit: "Pa⁻² s⁻¹" },
  { name: "c2beta", title: "c₂β", meaning: "Resistive asymmetry", unit: "s⁻¹", azimuthal: true },
  {
    name: "theta_beta",
    title: "Θβ",
    meaning: "Direction of the resistive asymmetry",
    unit: "rad",
    period: Math.PI,
    azimuthal: true,
  },
  { name: "epsilon", title: "ε", meaning: "Reactive asymmetry", unit: "", azimuthal: true },
  {
    name: "theta_epsilon",
    title: "Θε",
    meaning: "Direction of the reactive asymmetry",
    unit: "rad",
    period: Math.PI,
    azimuthal: true,
  },
];

/**
 * A word for an event's mark, or "" for one that is only logged.
 * @param {TwinEvent} event
 */
function markOf({ kind, name, value }) {
  switch (kind) {
    case "stability":
      return ["stable", "no verdict", "unstable"][(value ?? 0) + 1];
    case "alarm":
      return `${name === "trend" || name === "fault" ? name : "alarm"}${value ? "" : " cleared"}`;
    case "sensor":
      return `p${value} ${name}`;
    case "input":
      return `input ${name}`;
    case "record":
    case "snapshot":
      return name === "failed" ? `${kind} failed` : name === "opened" ? kind : "";
    case "state":
    case "command":
      return name ?? kind;
    case "mode":
      return name === "unstable" ? `mode ${value} unstable` : "";
    case "unexplained":
    case "gap":
    case "restart":
      return kind;
    default:
      return "";
  }
}

/**
 * Where marks crowd, the graver and then the newer keep their words.
 * @param {Trend} plot
 * @param {TwinEvent[]} events
 * @param {boolean} named
 */
function markEvents(plot, events, named) {
  const [from, to] = plot.axes.x;
  const shown = events.filter((event) => event.axis >= from && event.axis <= to && markOf(event));
  shown.reverse().sort((a, b) => Number(a.level === "info") - Number(b.level === "info"));
  /** @type {{left: number, right: number, line: number}[]} */
  const taken = [];
  /** @param {TwinEvent} event */
  const colourOf = (event) => (event.level === "info" ? colours.muted : colours.danger);
  for (const event of shown) plot.upright(event.axis, { colour: colourOf(event), dashes: [2, 4] });
  for (const event of named ? shown : []) {
    const [x, width] = [plot.x(event.axis), plot.measure(markOf(event)) + 8];
    const room = [x, x - width]
      .flatMap((left) => [0, 1].map((line) => ({ left, right: left + width, line })))
      .filter(({ left, right }) => left >= plot.left && right <= plot.right)
      .find(({ left, right, line }) =>
        taken.every((other) => other.line !== line || other.left >= right || other.right <= left),
      );
    if (!room) continue;
    taken.push(room);
    const { left, line } = room;
    const y = plot.top + (0.8 + 1.4 * line) * plot.em;
    plot.box(left + 1, y - 0.65 * plot.em, width - 2, 1.3 * plot.em, colours.panel);
    plot.text(markOf(event), left + 4, y, { colour: colourOf(event) });
  }
}

/** @param {Trend} plot */
function markZero(plot) {
  const { x, y } = plot.axes;
  plot.shade(x, [0, y[1]], colours["danger-wash"]);
  plot.box(plot.left, Math.round(plot.y(0)), plot.right - plot.left, 1, colours.ink);
  plot.text("↑ grows", plot.left + 5, plot.y(0) - 0.8 * plot.em);
  plot.text("↓ decays", plot.left + 5, plot.y(0) + 0.9 * plot.em);
}

/**
 * A line for each mode. The last is that of the selected mode, or else of the least stable.
 * A mode that has gone or is not known is faint, as its wild values would flatten the rest.
 * @param {Scene} scene
 * @returns {Line[]}
 */
function modeLines({ traces, rig }) {
  const foremost = traces.selected?.mode ?? rig?.critical;
  const known = rig?.modes.filter((mode) => mode.verdict !== "not_known") ?? [];
  const shown = (known.length ? known : (rig?.modes ?? [])).map(({ mode }) => mode);
  /** @param {number} mode */
  const isFaint = (mode) =>
    traces.selected ? traces.isFaint(mode) : shown.length > 0 && !shown.includes(mode);
  return traces.all
    .sort((a, b) => Number(a.mode === foremost) - Number(b.mode === foremost))
    .map(({ mode, history }) => ({
      history,
      colour: traces.colourOf(mode),
      tag: traces.byNumber.size > 1 ? String(mode) : "",
      faint: isFaint(mode),
    }));
}

/**
 * @param {Zoom} zoom
 * @returns {Panel}
 */
export function trendsPanel(zoom) {
  const section = element("trends");
  const growth = new Trend(bodyOf(section), GROWTH, zoom);
  const amplitude = new Trend(bodyOf(section), AMPLITUDE, zoom);
  const header = [
    "time",
    "timestamp",
    "growth_rate",
    "growth_rate_sd",
    "stability",
    "amplitude",
    "rig_stability",
  ];
  return {
    section,
    interval: 450,
    draw(scene) {
      const { history, events } = scene;
      const lines = modeLines(scene);
      growth.show(history, lines, () => {
        markZero(growth);
        markEvents(growth, events, true);
      });
      amplitude.show(history, lines, () => markEvents(amplitude, events, false));
    },
    table: ({ history }) => history.table(header, zoom.shown),
  };
}

/**
 * @param {Zoom} zoom
 * @returns {Panel}
 */
export function parametersPanel(zoom) {
  const section = element("parameters");
  const plots = PARAMETERS.map((quantity) => new Trend(bodyOf(section), quantity, zoom));
  const header = ["time", "timestamp", ...PARAMETERS.flatMap(({ name }) => [name, `${name}_sd`])];
  return {
    section,
    interval: 950,
    draw({ history, status }) {
      plots.forEach((plot, i) => {
        plot.frame.hidden = Boolean(status && !status.order && PARAMETERS[i].azimuthal);
      });
      const line = { history, colour: colours.estimate, range: history.whileLeading(zoom.shown) };
      for (const plot of plots) if (!plot.frame.hidden) plot.show(history, [line]);
    },
    table: ({ history }) => history.table([...header, "leading"], zoom.shown),
  };
}
