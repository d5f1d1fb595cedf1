// Everything that the daemon says reaches the page through these, as text and never as markup.

/** @param {string} id */
export function element(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

/** @param {HTMLElement} section */
export function bodyOf(section) {
  return /** @type {HTMLElement} */ (section.querySelector(".body"));
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Element} parent
 * @param {Tag} tag
 */
export function add(parent, tag, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  return child;
}

/**
 * Gives an element so many children, and keeps those that it has.
 * @param {Element} parent
 * @param {keyof HTMLElementTagNameMap | ((parent: Element) => void)} kind  or what adds one
 * @param {number} count
 */
export function children(parent, kind, count) {
  while (parent.children.length > count) parent.lastElementChild?.remove();
  while (parent.children.length < count)
    if (typeof kind === "string") add(parent, kind);
    else kind(parent);
  return parent.children;
}

/**
 * Leaves alone what has not changed, which spares the layout and screen readers.
 * @param {Element} target
 * @param {string} text
 * @param {string} [level]  "good", "warning", "error" or ""
 */
export function setText(target, text, level) {
  if (target.textContent !== text) target.textContent = text;
  if (level !== undefined) setAttribute(target, "data-level", level);
}

/**
 * @param {Element} target
 * @param {string} name
 * @param {string} value
 */
export function setAttribute(target, name, value) {
  if (target.getAttribute(name) !== value) target.setAttribute(name, value);
}

/**
 * Adds an event at the top of a list.
 * @param {Element} list
 * @param {string} time
 * @param {{level?: string, text: string}} event
 */
export function listEvent(list, time, { level, text }) {
  const item = document.createElement("li");
  add(item, "time", time);
  setText(add(item, "span"), (level === "info" ? "" : "⚠ ") + text, level);
  list.prepend(item);
}

/**
 * Says in a section's heading why it is not current, and turns its plots grey if they are stale.
 * @param {HTMLElement} section
 * @param {boolean} stale
 * @param {string[]} others  such as "paused"
 */
export function markSection(section, stale, others = []) {
  const heading = /** @type {HTMLElement} */ (section.querySelector("h2"));
  const mark = heading.querySelector("mark") ?? add(heading, "mark");
  setText(mark, [...(stale ? ["stale"] : []), ...others].join(", "));
  section.classList.toggle("stale", stale);
}
