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
