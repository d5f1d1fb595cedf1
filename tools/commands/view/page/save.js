/** @import {Panel, Scene, Table} from "./types.js" */
import { add } from "./dom.js";
import { clock, zone } from "./format.js";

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
 * Word by word, so that the lines break as they do on the page.
 * @param {CanvasRenderingContext2D} context
 * @param {Text} text
 */
function paintText(context, text) {
  const range = new Range();
  for (const { 0: word, index } of text.data.matchAll(/\S+/g)) {
    range.setStart(text, index);
    range.setEnd(text, index + word.length);
    const { left, top, width, height } = range.getBoundingClientRect();
    context.fillText(word, left, top + height / 2, width);
  }
}

/**
 * An element's background, words and plots, where they lie in the window.
 * @param {CanvasRenderingContext2D} context
 * @param {Element} part
 */
function paint(context, part) {
  const { left, top, width, height } = part.getBoundingClientRect();
  if (!width || !height || part.matches(".saves, .legend, .hint")) return;
  const style = getComputedStyle(part);
  context.fillStyle = style.backgroundColor;
  context.fillRect(left, top, width, height);
  if (part instanceof HTMLCanvasElement) {
    context.filter = style.filter;
    context.drawImage(part, Math.round(left), Math.round(top), width, height);
    context.filter = "none";
  }
  for (const child of part.childNodes) {
    context.fillStyle = style.color;
    context.font = `${style.fontWeight} ${style.fontSize} ${style.fontFamily}`;
    if (child instanceof Text) paintText(context, child);
    else if (child instanceof Element) paint(context, child);
  }
}

/**
 * A section as it lies on the page, over a caption.
 * @param {HTMLElement} section
 * @param {string} caption
 */
function pictureOf(section, caption) {
  const footer = Object.assign(add(section, "small", caption), { className: "caption" });
  const { left, top, width } = section.getBoundingClientRect();
  const height = footer.getBoundingClientRect().bottom - top;
  const picture = Object.assign(document.createElement("canvas"), {
    width: width * devicePixelRatio,
    height: height * devicePixelRatio,
  });
  const context = /** @type {CanvasRenderingContext2D} */ (picture.getContext("2d"));
  context.scale(devicePixelRatio, devicePixelRatio);
  context.translate(-Math.round(left), -Math.round(top));
  context.textBaseline = "middle";
  context.fillStyle = getComputedStyle(section).backgroundColor;
  context.fillRect(left - 1, top - 1, width + 2, height + 2);
  paint(context, section);
  footer.remove();
  return picture;
}

/**
 * @param {Panel} panel
 * @param {Scene} scene
 * @param {string} kind  "png" or "csv"
 */
function save(panel, scene, kind) {
  const { section } = panel;
  const timestamp = scene.history.value("timestamp") || Date.now() / 1000;
  const day = new Date(1000 * timestamp).toLocaleDateString("sv"); // Sweden writes 2024-12-31
  const name = `azitwin-${section.id}-${day}-${clock(timestamp).replaceAll(":", "")}.${kind}`;
  if (kind === "csv") return download(csvOf(panel.table(scene)), name);
  const when = `${day} ${clock(timestamp)} ${zone(timestamp)}`;
  const caption = [when, section.dataset.caption, panel.key?.(scene)].filter(Boolean).join(" · ");
  pictureOf(section, caption).toBlob((blob) => blob && download(blob, name));
}

/**
 * Gathers all that stands above a section's body into a row, with buttons to save it.
 * @param {Panel} panel
 * @param {(save: (scene: Scene) => void) => void} withScene  calls `save` while all that the
 *     section shows is of one scene
 */
export function addHeading(panel, withScene) {
  const { section } = panel;
  const heading = Object.assign(document.createElement("div"), { className: "heading" });
  heading.append(...section.querySelectorAll(":scope > :not(.body)"));
  section.prepend(heading);
  const title = heading.querySelector("h2")?.firstChild?.textContent?.trim();

  const buttons = Object.assign(add(heading, "span"), { className: "saves" });
  for (const kind of ["png", "csv"]) {
    const button = add(buttons, "button", kind.toUpperCase());
    Object.assign(button, {
      id: `${section.id}-${kind}`,
      className: "save",
      title: `Save ${title} as ${kind.toUpperCase()}`,
    });
    button.setAttribute("aria-label", button.title);
    button.addEventListener("click", () => withScene((scene) => save(panel, scene, kind)));
  }
}
