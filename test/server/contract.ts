import { Validator } from "@cfworker/json-schema";
import { expect } from "vitest";
import { DOCUMENT } from "#dist/server/openapi/document.js";

/** The document with every object closed, so that a key that it does not describe fails too. */
const strict = JSON.parse(JSON.stringify(DOCUMENT).replaceAll("#/components/schemas/", "#/$defs/"), (_key, value) =>
  value?.type === "object" && value.properties ? { additionalProperties: false, ...value } : value,
);

export const OPERATIONS = Object.entries(strict.paths).flatMap(([path, methods]) =>
  Object.entries(methods).map(([method, operation]) => ({ ...operation, route: `${method.toUpperCase()} ${path}` })),
);

/** The operations that have been seen to succeed. */
export const exercised = new Set();

function expectToFit(schema, value) {
  const { errors } = new Validator({ ...schema, $defs: strict.components.schemas }, "2020-12").validate(value);
  expect(errors, JSON.stringify(value).slice(0, 2000)).toEqual([]);
}

/** Holds an answer, and the body of a request that succeeded, to the OpenAPI document. */
export function holdToDocument(route, body, answer) {
  const operation = OPERATIONS.find((each) =>
    new RegExp(`^${each.route.replace(/{\w+}/g, "[^/?]+")}(\\?|$)`).test(route),
  );
  const response = operation.responses[answer.status];
  expect(response, `${route} answered ${answer.status}: ${answer.text}`).toBeDefined();
  expectToFit(response.content[answer.headers["content-type"].split(";")[0]].schema, answer.json ?? answer.text);
  for (const header of Object.keys(response.headers ?? {})) expect(answer.headers).toHaveProperty(header.toLowerCase());
  if (answer.status !== 200) return answer;
  exercised.add(operation.route);
  if (body?.constructor === Object) expectToFit(operation.requestBody.content["application/json"].schema, body);
  return answer;
}
