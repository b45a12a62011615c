import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { openAudit } from "tenterhook";
import { afterAll, beforeAll, expect, test } from "vitest";
import { fillLog } from "#dist/ledger/fill.js";
import { copyOf, linesOf, POINT, runHost, SECRET, writeLines } from "../../audit/support.js";
import { scratch } from "../../support/cli.js";
import { hostFolder } from "../../support/folder.js";
import { hookGuest } from "../../support/guests.js";
import { launch } from "./browser.js";

const MARKUP = `"'></title></script></option><img src=x onerror=alert(1)><script>alert(2)</script>&lt;`;
const FRAME = "<b>bold</b>";

let browser;
let log;
beforeAll(async () => {
  browser = await launch();
  const entry = (name) => `[hook.${name}]\npoints = ["${POINT}"]\nquarantine_after = 1\n`;
  log = await hostFolder({
    toml: ["calm", "crash", "greedy"].map(entry).join(""),
    modules: {
      calm: await hookGuest(),
      crash: await hookGuest("(call $inner)", { fields: `(func $inner (@name "${FRAME}") (result i32) unreachable)` }),
      greedy: await hookGuest(`(call $sink.write (text ${JSON.stringify(MARKUP)}) (payload)) (call $proceed)`),
    },
  });
  await runHost(log.dir, [SECRET], { hostId: MARKUP }, (host) => host.release("crash", { by: MARKUP, reason: MARKUP }));
  await fillLog({ dir: log.dir }, 1, () => ({
    type: "ModuleReject",
    name: MARKUP,
    code: "invalid-module",
    reason: MARKUP,
  }));
});
afterAll(() => browser?.close());

/** Opens the report from a file, and notes all that a page should never do. */
async function open({ dir }, options = {}) {
  const file = join(scratch(), "report.html");
  writeFileSync(file, (await (await openAudit({ dir })).report()).html);
  const page = await browser.newPage(options);
  const incidents = [];
  page.on("dialog", (dialog) => incidents.push(dialog.message()) && dialog.dismiss());
  page.on("console", (message) => incidents.push(message.text()));
  page.on("pageerror", (error) => incidents.push(error.message));
  page.on("request", (request) => request.isNavigationRequest() || incidents.push(request.url()));
  await page.goto(pathToFileURL(file).href);
  return { page, incidents };
}

const shown = (page, selector) =>
  page.locator(`${selector}:visible`).evaluateAll((all) => all.map(({ dataset }) => dataset.name));

test("markup in names, causes, reasons and stacks stays text, and nothing is fetched", async () => {
  const { page, incidents } = await open(log);
  expect(await page.locator("#verdict h2").textContent()).toBe("The log verifies");
  const cells = await page.locator("tbody tr").first().locator("td").allTextContents();
  expect(cells).toEqual(expect.arrayContaining([MARKUP, `invalid-module: ${MARKUP}`]));
  expect(await page.locator('article[data-name="greedy"] dd').allTextContents()).toContain(`sink:${MARKUP}`);
  expect(await page.locator('article[data-name="crash"] .stack li').allTextContents()).toEqual([FRAME, "run"]);
  expect([await page.locator("img").count(), await page.locator("script").count()]).toEqual([0, 1]);
  expect(await page.content()).not.toContain(SECRET);
  expect(incidents).toEqual([]);
});

test("each module has its timeline and its standing", async () => {
  const { page } = await open(log);
  expect(await page.locator(".module .badge").allTextContents()).toEqual([
    "refused",
    "registered",
    "registered",
    "quarantined",
  ]);
  expect(await page.locator("article .badge").allTextContents()).toEqual(["in force", "released"]);
  const crash = page.locator('.module[data-name="crash"]');
  const marks = await crash
    .locator("circle")
    .evaluateAll((all) => all.map((mark) => [mark.classList[0], mark.getBoundingClientRect().x]));
  expect(marks.toSorted((a, b) => a[1] - b[1]).map(([kind]) => kind)).toEqual(["register", "quarantine", "release"]);
  await crash.locator("summary").click();
  expect(await crash.locator("li:visible").count()).toBe(3);
});

test("the filters narrow all three parts", async () => {
  const { page, incidents } = await open(log);
  await page.selectOption("#trap", "panic");
  for (const part of [".module", "article", "tbody tr"]) expect(await shown(page, part)).toEqual(["crash"]);
  expect(await page.locator("#receipts output").textContent()).toBe("1 of 7 match.");
  await page.selectOption("#trap", "");
  await page.selectOption("#name", MARKUP);
  expect(await shown(page, "tbody tr")).toEqual([MARKUP]);
  await page.selectOption("#name", "");
  await page.selectOption("#kind", "register");
  expect(await shown(page, "tbody tr")).toEqual(["greedy", "crash", "calm"]);
  await page.fill("#text", JSON.parse(linesOf(log)[0]).module_digest.toUpperCase());
  expect(await shown(page, "tbody tr")).toEqual(["calm"]);
  expect(incidents).toEqual([]);
});

test("its policy stops a script that got in", async () => {
  const { page } = await open(log);
  const ran = await page.evaluate(() => {
    document.body.append(Object.assign(document.createElement("script"), { text: "window.ran = true" }));
    return window.ran === true;
  });
  expect(ran).toBe(false);
});

test("damage is stated first, on a phone and without scripts too", async () => {
  const copy = copyOf(log);
  writeLines(copy, linesOf(log).toSpliced(5, 1));
  const { page } = await open(copy, { viewport: { width: 390, height: 800 }, javaScriptEnabled: false });
  expect(await page.locator("#verdict h2").textContent()).toBe("The log does not verify: gap at receipt 5");
  expect(await page.locator("tbody tr").count()).toBe(5);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
});
