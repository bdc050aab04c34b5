// A token's life, through openapi-fetch and the types that openapi-typescript writes to jeton.d.ts.

import assert from "node:assert/strict";
import createClient from "openapi-fetch";
import type { components, paths } from "./jeton.js";

type Problem = components["schemas"]["Problem"];

const TOKENS = "/accounts/{account_id}/core/v1/users/{user_id}/tokens";
const TOKEN = `${TOKENS}/{token_id}`;
const type = "application/astra-token";

function connect(secret: string | undefined) {
  const headers = { Authorization: `Bearer ${secret}` };
  return createClient<paths>({ baseUrl: process.env.JETON_URL, headers });
}

/** The body of an answer that must be a success. */
function success<T>({ data, error }: { data?: T; error?: Problem }): T {
  assert.ok(data, JSON.stringify(error));
  return data;
}

const owner = connect(process.env.JETON_TOKEN);
const me = success(await owner.GET("/auth/verify"));
const user = { account_id: me.accountID, user_id: me.userID };

const issued = success(
  await owner.POST(TOKENS, {
    params: { path: user },
    body: { type, version: "1.1", name: "Made in TypeScript", scopes: ["reports:read"] },
  }),
);
const params = { path: { ...user, token_id: issued.id } };

const identity = success(await connect(issued.token).GET("/auth/verify"));
assert.deepEqual([identity.tokenID, identity.scopes], [issued.id, ["reports:read"]]);

const name = "Müller's backup";
const modified = await owner.PUT(TOKEN, { params, body: { type, version: "1.0", name } });
assert.equal(modified.response.status, 204);
assert.equal(success(await owner.GET(TOKEN, { params })).name, name);

// A list holds tokens, or with `include` rows of values.
const filter = ["name eq 'Müller''s backup'"];
const tokens = success(await owner.GET(TOKENS, { params: { path: user, query: { filter } } }));
assert.deepEqual(tokens.items.map((item) => "id" in item && item.id), [issued.id]);
const query = { filter, include: "id,name" };
const rows = success(await owner.GET(TOKENS, { params: { path: user, query } }));
assert.deepEqual(rows.items, [[issued.id, name]]);

const { error: problem } = await owner.POST(TOKENS, {
  params: { path: user },
  // @ts-expect-error: the types know, as the server does, that a token needs a name.
  body: { type, version: "1.0" },
});
assert.equal(problem?.type, "https://astra.netapp.io/problems/8");
assert.deepEqual(problem.invalidFields?.map((fault) => fault.name), ["name"]);

const rotated = success(await owner.POST(`${TOKEN}/rotate`, { params }));
assert.equal((await connect(issued.token).GET("/auth/verify")).error?.status, "401");
assert.equal(success(await connect(rotated.token).GET("/auth/verify")).tokenID, issued.id);

assert.equal((await owner.DELETE(TOKEN, { params })).response.status, 204);
const refusal = await connect(rotated.token).GET("/auth/verify");
assert.equal(refusal.error?.title, "Invalid bearer token");

console.log("The TypeScript client took a token through its life.");
