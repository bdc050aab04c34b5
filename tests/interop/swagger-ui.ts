// A newcomer's first minutes in the Swagger UI: authorize, find the ids, create, list, delete.
// Usage: node swagger-ui.ts CHROMIUM [SCREENSHOT], with JETON_URL and JETON_TOKEN set.

import assert from "node:assert/strict";
import { chromium, type Locator } from "playwright-core";
import { behindPrefix } from "./prefix-proxy.ts";

const [executablePath, screenshot] = process.argv.slice(2);
const { JETON_URL: origin, JETON_TOKEN: secret } = process.env;
assert.ok(origin && secret, "source the server's credentials file first");

const prefixed = await behindPrefix(origin, "/tools/jeton");

const browser = await chromium.launch({ executablePath });
const page = await browser.newPage({ viewport: { width: 1100, height: 1100 } });
page.setDefaultTimeout(60_000);

const complaints: string[] = [];
page.on("pageerror", (error) => complaints.push(`script error: ${error.message}`));
page.on("console", (message) => {
  if (message.type() === "error") complaints.push(`console error: ${message.text()}`);
});
await page.context().route(
  (url) => url.origin !== origin && url.origin !== new URL(prefixed).origin,
  (route) => {
    complaints.push(`request to another host: ${route.request().url()}`);
    return route.abort();
  },
);

/** Opens an operation, fills in `parameters`, executes it, and reads the answer off the page. */
async function execute(operationId: string, parameters: Record<string, string> = {}) {
  const block: Locator = page.locator(`.opblock[id$="-${operationId}"]`);
  await block.locator(".opblock-summary-control").click();
  for (const [name, value] of Object.entries(parameters)) {
    await block.locator(`tr[data-param-name="${name}"] input`).fill(value);
  }
  await block.getByRole("button", { name: "Execute" }).click();

  const answer = block.locator(".live-responses-table .response");
  const status = Number(await answer.locator(".response-col_status").innerText());
  const [body] = await answer.locator(".highlight-code pre").allInnerTexts();
  await block.getByRole("button", { name: "Clear" }).click();
  await block.locator(".opblock-summary-control").click();
  return { status, body: body && JSON.parse(body) };
}

async function firstMinutes(start: string, secret: string, screenshot?: string) {
  await page.goto(start);
  await page.getByRole("button", { name: "Authorize", exact: true }).click();
  const bearer = page.locator(".auth-container", { hasText: "Bearer" }).first();
  await bearer.locator("input").fill(secret);
  await bearer.locator("button.authorize").click();
  await bearer.getByRole("button", { name: "Close" }).click();
  if (screenshot) await page.screenshot({ path: screenshot });

  // The ids come from the page alone, as its introduction promises.
  const me = await execute("verify_token");
  assert.equal(me.status, 200);
  const user = { account_id: me.body.accountID, user_id: me.body.userID };

  const created = await execute("create_token", user);
  assert.equal(created.status, 201);
  assert.equal(created.body.name, "Snapshot Script");

  const listedIds = async (): Promise<string[]> => {
    const list = await execute("list_tokens", user);
    assert.equal(list.status, 200);
    return list.body.items.map((token: { id: string }) => token.id);
  };
  assert.deepEqual(await listedIds(), [me.body.tokenID, created.body.id]);

  const deleted = await execute("delete_token", { ...user, token_id: created.body.id });
  assert.equal(deleted.status, 204);
  assert.deepEqual(await listedIds(), [me.body.tokenID]);
}

try {
  await firstMinutes(`${origin}/`, secret, screenshot);
  await firstMinutes(`${prefixed}/docs/`, secret);
} finally {
  await browser.close();
  for (const complaint of complaints) console.error(complaint);
}

assert.equal(complaints.length, 0, "the page must load without errors, and from Jeton alone");
console.log("The Swagger UI created, listed and deleted a token, also under a path prefix.");
