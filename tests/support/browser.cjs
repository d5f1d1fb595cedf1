// Drives the page of a running Chromium for tests/support/browser.py: a line of JSON each way.
const readline = require("node:readline");
const { chromium } = require("playwright-core");

// Keeps the words of each canvas's newest picture in its `words`, with their boxes. The last
// canvas that was saved is `window.saved`.
function recordWords() {
  const { fillText, setTransform } = CanvasRenderingContext2D.prototype;
  const { toBlob } = HTMLCanvasElement.prototype;
  CanvasRenderingContext2D.prototype.setTransform = function (...matrix) {
    this.canvas.words = [];
    setTransform.apply(this, matrix);
  };
  CanvasRenderingContext2D.prototype.fillText = function (text, x, y, ...rest) {
    const size = this.measureText(text);
    const box = [x - size.actualBoundingBoxLeft, y - size.actualBoundingBoxAscent];
    box.push(x + size.actualBoundingBoxRight, y + size.actualBoundingBoxDescent);
    (this.canvas.words ??= []).push({ text, box });
    fillText.call(this, text, x, y, ...rest);
  };
  HTMLCanvasElement.prototype.toBlob = function (...rest) {
    window.saved = this;
    toBlob.apply(this, rest);
  };
}

async function main(endpoint) {
  const browser = await chromium.connectOverCDP(endpoint);
  const page = browser.contexts()[0].pages()[0];
  page.setDefaultTimeout(60000);
  const session = await page.context().newCDPSession(page);
  const errors = [];
  const origins = new Set();
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(error.stack));
  page.on("request", (request) => origins.add(new URL(request.url()).origin));

  // Half way up an element, at a share of its width.
  async function placeOn(selector, share) {
    await page.locator(selector).scrollIntoViewIfNeeded();
    const box = await page.locator(selector).boundingBox();
    return { x: box.x + share * box.width, y: box.y + box.height / 2 };
  }

  const actions = {
    seen() {
      const found = { errors: errors.splice(0), origins: [...origins] };
      origins.clear();
      return found;
    },
    recordWords: () => page.addInitScript(recordWords).then(() => null),
    protocol: (method, parameters) => session.send(method, parameters),
    press: (key) => page.keyboard.press(key),
    async drag(selector, from, to) {
      await actions.point(selector, from);
      await page.mouse.down();
      await actions.point(selector, to);
      await page.mouse.up();
    },
    async point(selector, share) {
      const { x, y } = await placeOn(selector, share);
      await page.mouse.move(x, y);
    },
    async touch(selector, share) {
      const touchPoints = [await placeOn(selector, share)];
      await session.send("Input.dispatchTouchEvent", { type: "touchStart", touchPoints });
      await session.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
    },
    async download(selector, path) {
      const [download] = await Promise.all([page.waitForEvent("download"), page.click(selector)]);
      await download.saveAs(path);
    },
  };

  for await (const line of readline.createInterface({ input: process.stdin })) {
    const [name, ...words] = JSON.parse(line);
    try {
      const result = await (actions[name] ? actions[name](...words) : page[name](...words));
      console.log(
        JSON.stringify({
          result: ["goto", "goBack", "goForward", "screenshot"].includes(name) ? null : result,
        }),
      );
    } catch (error) {
      console.log(JSON.stringify({ error: error.message }));
    }
  }
  await browser.close();
}

main(process.argv[2]);
