import type { Access } from "../http/access.js";
import { PREFIX } from "../http/route.js";
import { COUNT, type Properties, ref, type Schema, TEXT } from "./json-schema.js";
import { OPERATIONS, type Operation } from "./operations.js";
import { SCHEMAS } from "./schemas.js";

const MEANINGS = {
  400: "The request is not well formed.",
  401: "The token is missing or wrong.",
  403: "The token is for other routes.",
  404: "There is no such thing.",
  409: "The host refuses, and goes on as before.",
  413: "The body, the batch or the payload is too large.",
  422: "A hook aborted the call, or the tool failed.",
  429: "Nothing was run. Try again after the seconds in Retry-After.",
  500: "The log is damaged.",
  503: "The machine, the log's store or every module for a tool is out of order.",
} as const;

const SECURITY: Readonly<Record<Access, readonly string[]>> = {
  dispatch: ["dispatchToken"],
  read: ["readToken", "adminToken"],
  page: ["readToken", "adminToken", "browserLogin"],
  admin: ["adminToken"],
  public: [],
};

function content(answer: Schema | string): object {
  return typeof answer === "string" ? { [answer]: { schema: TEXT } } : { "application/json": { schema: answer } };
}

function responsesOf({ id, access, body, answer, refusals = [] }: Operation): object {
  const responses: Record<number, object> = { 200: { description: "Done.", content: content(answer) } };
  if (id === "getReadiness") responses[503] = { description: "Not ready.", content: content(answer) };
  if (access === "public") return responses;
  const statuses = [400, 401, 403, 500, 503, ...refusals, ...(body === undefined ? [] : ([413] as const))] as const;
  for (const status of statuses) {
    const headers = status === 429 ? { "Retry-After": { required: true, schema: COUNT } } : undefined;
    responses[status] = { description: MEANINGS[status], headers, content: content(ref("Problem")) };
  }
  return responses;
}

function parametersIn(place: "path" | "query", parameters: Properties = {}): object[] {
  return Object.entries(parameters).map(([name, schema]) => ({ name, in: place, required: place === "path", schema }));
}

function describe(operation: Operation): object {
  const { id, summary, access, body, path, query } = operation;
  return {
    operationId: id,
    summary,
    security: SECURITY[access].map((scheme) => ({ [scheme]: [] })),
    parameters: [...parametersIn("path", path), ...parametersIn("query", query)],
    requestBody: body && { required: true, content: content(body) },
    responses: responsesOf(operation),
  };
}

const paths: Record<string, object> = {};
for (const [key, operation] of Object.entries(OPERATIONS)) {
  const [method = "", path] = key.split(" ");
  paths[PREFIX + path] = { ...paths[PREFIX + path], [method]: describe(operation) };
}

const BEARER = { type: "http", scheme: "bearer" };

export const DOCUMENT: object = {
  openapi: "3.1.0",
  info: {
    title: "Tenterhook",
    version: "1",
    description: "The routes of `tenterhook serve`. Within one version, answers may gain keys and never lose them.",
  },
  paths,
  components: {
    schemas: SCHEMAS,
    securitySchemes: {
      dispatchToken: BEARER,
      readToken: BEARER,
      adminToken: BEARER,
      browserLogin: { type: "http", scheme: "basic", description: "Any user name, and the read or admin token." },
    },
  },
};
