/** @import {Panel, Scene, Table} from "./types.js" */
import { add, bodyOf } from "./dom.js";
import { clock } from "./format.js";
import { colours } from "./theme.js";

const MARGIN = 12; // px
const HEADING = 30; // px

/**
 * @param {Blob} blob
 * @param {string} name
 */
function download(blob, name) {
  const link = Object.assign(document.createElement("a"), {
    href: URL.createObjectURL(blob),
    download: name,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10000);
}

/**
 * What is not known is an empty field.
 * @param {Table} table
 */
function csvOf({ header, rows }) {
  const lines = [
    header,
    ...rows.map((row) => row.map((value) => (Number.isFinite(value) ? value : ""))),
  ];
  return new Blob(
    lines.map((line) => `${line.join(",")}\n`),
    { type: "text/csv" },
  );
}

/**
 * The section's plots as they lie on the page, under a line of text.
 * @param {HTMLElement} section
 * @param {string} heading
 */
function pictureOf(section, heading) {
  const area = bodyOf(section).getBoundingClientRect();
  const [width, height] = [area.width + 2 * MARGIN, area.height + HEADING + MARGIN];
  const picture = Object.assign(document.createElement("canvas"), {
    width: width * devicePixelRatio,
    height: height * devicePixelRatio,
  });
  const context = /** @type {CanvasRenderingContext2D} */ (picture.getContext("2d"));
  context.scale(devicePixelRatio, devicePixelRatio);
  context.fillStyle = colours.panel;
  context.fillRect(0, 0, width, height);
  context.fillStyle = colours.muted;
  context.font = "12px system-ui, sans-serif";
  context.fillText(heading, MARGIN, 0.65 * HEADING, area.width);
  for (const canvas of section.querySelectorAll("canvas")) {
    const box = canvas.getBoundingClientRect();
    if (!box.width || !canvas.width) continue;
    context.drawImage(
      canvas,
      Math.round(box.left - area.left) + MARGIN,
      Math.round(box.top - area.top) + HEADING,
      box.width,
      box.height,
    );
  }
  return picture;
}

/**
 * Gathers all that stands above a section's body into a row, with buttons to save it.
 * @param {Panel} panel
 * @param {() => Scene} shown
 */
export function addHeading(panel, shown) {
  const { section } = panel;
  const heading = Object.assign(document.createElement("div"), { className: "heading" });
  heading.append(...section.querySelectorAll(":scope > :not(.body)"));
  section.prepend(heading);
  const title = heading.querySelector("h2")?.firstChild?.textContent?.trim();

  for (const kind of ["png", "csv"]) {
    const button = add(heading, "button", kind.toUpperCase());
    Object.assign(button, {
      id: `${section.id}-${kind}`,
      className: "save",
      title: `Save ${title} as ${kind.toUpperCase()}`,
    });
    button.setAttribute("aria-label", button.title);
    button.addEventListener("click", () => {
      const scene = shown();
      const timestamp = scene.history.value("timestamp") || Date.now() / 1000;
      const day = new Date(1000 * timestamp).toLocaleDateString("sv"); // Sweden writes 2024-12-31
      const name = `azitwin-${section.id}-${day}-${clock(timestamp).replaceAll(":", "")}.${kind}`;
      panel.draw(scene);
      if (kind === "csv") download(csvOf(panel.table(scene)), name);
      else {
        pictureOf(
          section,
          `${title}, ${day} ${clock(timestamp)} (${section.dataset.caption})`,
        ).toBlob((blob) => blob && download(blob, name));
      }
    });
  }
}
