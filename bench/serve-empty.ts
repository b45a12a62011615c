// The framework alone, as it comes: a route that does nothing, for the same request and for the barest one.
import fastify from "fastify";

const app = fastify();
app.post("/v1/dispatch", () => "{}");
app.get("/", () => "{}");
console.log(JSON.stringify({ url: await app.listen({ host: "127.0.0.1", port: 0 }) }));
