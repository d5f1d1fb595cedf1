// Drives the page of a running Chromium for tests/support/browser.py: a line of JSON each way.
const readline = require("node:readline");
const { chromium } = require("playwright-core");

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

  const actions = {
    seen: () => ({ errors, origins: [...origins] }),
    protocol: (method, parameters) => session.send(method, parameters),
    press: (key) => page.keyboard.press(key),
    async drag(selector, from, to) {
      const box = await page.locator(selector).boundingBox();
      await page.mouse.move(box.x + from * box.width, box.y + box.height / 2);
      await page.mouse.down();
      await page.mouse.move(box.x + to * box.width, box.y + box.height / 2);
      await page.mouse.up();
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
        JSON.stringify({ result: ["goto", "screenshot"].includes(name) ? null : result }),
      );
    } catch (error) {
      console.log(JSON.stringify({ error: error.message }));
    }
  }
  await browser.close();
}

main(process.argv[2]);
