// The daemon's buttons. They show what the daemon last said, never what was merely asked of it.
/** @import {Feed} from "./feed.js" */
import { element, setAttribute, setText } from "./dom.js";

const NOTICE = 6000; // ms
const PATIENCE = 10; // s for which the buttons outlast a silence of the server
let noticeTimer = 0;

/** @param {string} text */
function notify(text) {
  setText(element("notice"), text);
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => setText(element("notice"), ""), NOTICE);
}

/** @param {Feed} feed */
export function connectControls(feed) {
  /**
   * @param {string} id
   * @param {string[]} commands  that the button sends while it is off, and while it is on
   * @param {string} [whatWaits]  if there are no samples
   */
  const connect = (id, [whenOff, whenOn], whatWaits) =>
    element(id).addEventListener("click", async () => {
      const on = element(id).getAttribute("aria-checked") === "true";
      const reply = await feed.command(on ? whenOn : whenOff);
      if (!reply.ok) notify(`Not done: ${reply.error}`);
      else if (whatWaits && !on && !(reply.file && feed.hasSamples))
        notify(`The ${whatWaits} is waiting for samples`);
      else if (reply.file) notify(`${on ? "Saved" : "Saving"} ${reply.file}`);
    });
  connect("assimilation", ["assimilation-on", "assimilation-off"]);
  connect("record", ["record-start", "record-stop"], "recording");
  connect("snapshot", ["snapshot"], "snapshot");

  element("unlock").addEventListener("submit", (event) => {
    event.preventDefault();
    const input = /** @type {HTMLInputElement} */ (element("token"));
    feed.token = input.value;
    input.value = "";
    sessionStorage.setItem("token", feed.token);
  });
}

/** @param {Feed} feed */
export function showControls(feed) {
  const { rights, token, hasSamples } = feed;
  // A button that is disabled loses the focus, and a press, so a slow answer must not do that.
  const slow = feed.link === "offline" && feed.age < PATIENCE;
  const status = slow ? feed.scene.status : feed.status;
  element("read-only").hidden = rights !== "look";
  element("unlock").hidden = rights !== "token";
  setAttribute(element("token"), "placeholder", token ? "Wrong token" : "Token");
  for (const id of ["assimilation", "record", "snapshot"]) {
    element(id).toggleAttribute("disabled", !status || rights !== "control");
    element(id).classList.toggle("unknown", !feed.status);
  }
  setAttribute(element("assimilation"), "aria-checked", String(status?.assimilating ?? false));
  setAttribute(element("record"), "aria-checked", String(status?.recording ?? false));
  element("record").classList.toggle("waiting", Boolean(feed.status?.recording) && !hasSamples);
}
