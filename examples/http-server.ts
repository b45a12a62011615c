// A small application behind the middleware.
// Usage: node examples/dist/http-server.js [FOLDER]; PORT chooses the port.
import fastify from "fastify";
import { openHost } from "tenterhook";
import { hostFolder } from "./host-folder.js";
import { addHooks } from "./middleware.js";

const dir = hostFolder(process.argv[2], {
  "shell-guard": "--point request.pre_dispatch --match http::POST/jobs --on-failure closed",
  redact: "--point request.post_dispatch --on-failure closed",
});

const app = fastify();
addHooks(app, await openHost({ dir, watch: true }));
app.get("/settings", () => ({ region: "north", password: "correct-horse-battery" }));
app.post("/jobs", (request) => ({ queued: request.body }));

const url = await app.listen({ host: "127.0.0.1", port: Number(process.env.PORT ?? 0) });
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => void app.close());
console.log(`Listening on ${url}, with the hooks in ${dir}. Try:
  curl ${url}/settings
  curl ${url}/jobs --json '{"command":"make test"}'
  curl ${url}/jobs --json '{"command":"rm -rf /"}'`);
