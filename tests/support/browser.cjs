// Drives one page of headless Chromium for tests/support/browser.py: a line of JSON each way.
const readline = require("node:readline");
const { chromium } = require("playwright-core");

async function main(executablePath) {
  const browser = await chromium.launch({
    executablePath,
    headless: false, // this version of the driver would ask for a headless mode that is gone
    args: ["--headless", "--disable-gpu", "--disable-quic", "--disable-sync"],
  });
  const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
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
      console.log(JSON.stringify({ result: ["goto", "screenshot"].includes(name) ? null : result }));
    } catch (error) {
      console.log(JSON.stringify({ error: error.message }));
    }
  }
  await browser.close();
}

main(process.argv[2]);
