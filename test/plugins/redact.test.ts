import { generateKeyPairSync } from "node:crypto";
import fc from "fast-check";
import { expect, test } from "vitest";
import { expectNoLeak, loadPlugin } from "./support.js";

const start = await loadPlugin("redact");
const redactor = await start({ config: { mask: "***" } });

// Put together here, so that no file holds anything that looks like a credential.
const filler = (length) => "Q7".repeat(length).slice(0, length);
const base64url = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
const KEY_ID = `AKIA${filler(16)}`;
const PEM = generateKeyPairSync("ed25519").privateKey.export({ type: "pkcs8", format: "pem" }).trim();
const TOKENS = [
  ...["AKIA", "ASIA"].map((prefix) => prefix + filler(16)),
  ...["AIza", "GOCSPX-", "ghp_", "gho_", "ghu_", "ghs_", "ghr_", "github_pat_", "glpat-", "npm_", "pypi-AgE", "hf_"]
    .concat("sk-", "sk-ant-", "sk_live_", "sk_test_", "rk_live_", "whsec_", "xoxb-", "xoxp-", "xapp-")
    .map((prefix) => prefix + filler(40)),
  `${base64url({ alg: "HS256" })}.${base64url({ sub: "ada" })}.${filler(43)}`,
  PEM,
];

/** Each text with `%` where its secret goes. */
const PLACES = [
  "password=%",
  "export DB_PASSWORD='%' && run",
  'clientSecret: "%",',
  "api-key: %\r\nnext: 1",
  "aws_secret_access_key = %",
  ":token => '%'",
  'log {"password":"%","user":"ada"}',
  "GET /a?x=1&access_token=%&y=2",
  "Server=db;Password=%;Port=1",
  "Authorization: Bearer %",
  "authorization: Basic %",
  "curl -H 'X: Bearer %' host",
  "postgres://app:%@db:5432/shop",
  "[INFO] héllo 世界 passwd=% end",
];
const CASES = [
  ...TOKENS.map((token) => [token.slice(0, 8), "found %. More", token]),
  ...PLACES.map((place) => [place, place, filler(20)]),
];

test.each(CASES)("masks %j as text, in JSON, and in JSON with every character escaped", (_, place, secret) => {
  const [text, masked] = [place.replace("%", secret), place.replace("%", "***")];
  expect(redactor.run(text).text).toBe(masked);
  expect(redactor.run(JSON.stringify({ out: [`a\n${text}`] })).text).toBe(JSON.stringify({ out: [`a\n${masked}`] }));
  const escaped = text.replace(/[\s\S]/g, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`);
  expect(JSON.parse(redactor.run(`"${escaped}"`).text)).toBe(masked);
});

test("masks a whole value under a secret's name, and leaves the rest of the JSON as it was typed", () => {
  const json = (a, b) =>
    `{ "password" : ${a},\r\n "n": 1.50e3, "x": {"API_KEY":${b}, "secret": true, "token": {"a": "b"}} }`;
  expect(redactor.run(json("12345", '"a \\"b\\" c"')).text).toBe(json('"***"', '"***"'));
});

test("masks a private key that was cut short", () => {
  expect(redactor.run(`key:\n${PEM.slice(0, 60)}`).text).toBe("key:\n***");
});

test.each([
  "",
  "3 files changed, 12 insertions(+)",
  '{"max_tokens":4096,"token":"the","password":"","secret":null}',
  "https://example.com:8443/a:b@c ssh://git@host/x",
  "password=$DB_PASSWORD token=$(cat f) secret: <yours> apikey={{ key }}",
  "token = read_token(file); password: string; if (secret == other) auth::token::new()",
  `task-${filler(40)} risk_live_${filler(20)} sk-learn`,
  "The Bearer of bad news. Enter your password:\nnext",
  PEM.replaceAll("PRIVATE", "PUBLIC"),
])("passes %j", (text) => {
  expect(redactor.run(text).verdict).toBe("proceed");
});

test("has a default mask, and escapes a mask for JSON alone", async () => {
  expect((await start()).run(KEY_ID).text).toBe("[REDACTED]");
  expect((await start({ config: { mask: "" } })).run(KEY_ID).text).toBe("");
  const odd = await start({ config: { mask: '"\\\n█' } });
  expect([odd.run(KEY_ID).text, JSON.parse(odd.run(`["${KEY_ID}"]`).text)]).toEqual(['"\\\n█', ['"\\\n█']]);
});

const pieces = fc.constantFrom(
  ..."\"\\'\n :=@/{}[],é😀",
  "password",
  "\\u00",
  "x",
  "://",
  "-----BEGIN PRIVATE KEY-----",
  ` ${KEY_ID} `,
);
const texts = fc.array(pieces, { maxLength: 20, size: "max" }).map((parts) => parts.join(""));

test("keeps any JSON valid, and leaves no key in it", () => {
  const values = fc.dictionary(fc.oneof(texts, fc.constant("password")), fc.oneof(texts, fc.double(), fc.array(texts)));
  fc.assert(
    fc.property(values, (value) => {
      const { trap, text = JSON.stringify(value) } = redactor.run(JSON.stringify(value));
      expect(trap).toBeUndefined();
      expect(JSON.parse(text)).toBeTypeOf("object");
      expect(text).not.toContain(KEY_ID);
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test("leaves no key in any text", () => {
  fc.assert(
    fc.property(texts, (input) => {
      const { trap, text = input } = redactor.run(input);
      return trap === undefined && !text.includes(KEY_ID);
    }),
    { seed: 1, numRuns: 3000 },
  );
});

const LINE = "2031-04-05T10:11:12Z INFO request_id=8f3a served GET /api/orders in 12 ms for a signed-in user\n";
const ROW = { id: 1234, name: "Ada Lovelace", email: "ada@example.com", active: true, tags: ["a", "b"] };

// plugins/README.md gives these bounds.
test.each([
  ["prose", "The quick brown fox jumps over the lazy dog. ".repeat(2000), 5],
  ["a log", LINE.repeat(1000), 20],
  ["a log inside JSON", JSON.stringify({ output: LINE.repeat(1000) }), 25],
  ["dense JSON", JSON.stringify(Array(1000).fill(ROW)), 50],
  ...["-", ":", "password=", "password: a(", "://a:", "sk-a ", "token ="].map((unit) => [
    `${unit} repeated`,
    unit.repeat(5000),
    500,
  ]),
])("spends little fuel on each byte of %s", async (_, payload, most) => {
  const { fuel, trap } = (await start({ limits: { fuel: 1e9 } })).run(payload);
  expect(trap).toBeUndefined();
  expect(fuel / payload.length).toBeLessThan(most);
});

test("keeps no memory between calls", async () => {
  const fresh = await start({ config: { mask: "***" } });
  expectNoLeak(fresh, (round) => fresh.run(JSON.stringify({ out: `${" ".repeat((round % 3) * 9000)}\n${KEY_ID}` })));
});
