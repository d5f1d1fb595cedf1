import { element } from "./dom.js";

/** The style sheet's colours, for drawing on canvases. */
export const colours = {
  panel: "",
  edge: "",
  grid: "",
  ink: "",
  muted: "",
  raw: "",
  estimate: "",
  band: "",
  model: "",
  danger: "",
  "danger-wash": "",
  "unknown-wash": "",
  high: "",
  low: "",
  /** @type {string[]} one for each mode that may be followed */
  modes: [],
};

/** @param {() => void} changed */
export function followTheme(changed) {
  const choice = /** @type {HTMLSelectElement} */ (element("theme"));
  const system = matchMedia("(prefers-color-scheme: dark)");
  const apply = () => {
    document.documentElement.dataset.theme = choice.value || (system.matches ? "dark" : "light");
    const style = getComputedStyle(document.documentElement);
    for (const name of Object.keys(colours)) {
      Object.assign(colours, { [name]: style.getPropertyValue(`--${name}`).trim() });
    }
    colours.modes = style.getPropertyValue("--modes").trim().split(/\s+/);
    changed();
  };
  choice.value = localStorage.getItem("theme") ?? "";
  choice.addEventListener("change", () => {
    localStorage.setItem("theme", choice.value);
    apply();
  });
  system.addEventListener("change", apply);
  apply();
}
