import { expect, onTestFinished, test } from "vitest";
import { serve } from "../../server/service.js";
import { hostFolder } from "../../support/folder.js";
import { launch } from "../audit/browser.js";

test("a browser logs in to the audit page with the read token, and the page's policy lets it run", async () => {
  const { url, tokens } = await serve((await hostFolder()).dir, ["--workers", "1"]);
  const browser = await launch();
  onTestFinished(() => browser.close());
  const visit = async (password) => {
    const page = await browser.newPage({ httpCredentials: { username: "auditor", password } });
    const complaints = [];
    page.on("console", (message) => complaints.push(message.text()));
    const response = await page.goto(`${url}/v1/audit/report`);
    return { status: response.status(), text: await page.textContent("body"), complaints };
  };
  expect(await visit(tokens.read)).toEqual({
    status: 200,
    text: expect.stringContaining("ManifestRegister"),
    complaints: [],
  });
  expect(await visit(tokens.dispatch)).toMatchObject({ status: 401 });
});
