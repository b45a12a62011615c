import { execFile } from "node:child_process";
import { chownSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";
import pg from "pg";

const execute = promisify(execFile);
const DEBIAN = "/usr/lib/postgresql";

function binaries() {
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((left, right) => Number(right) - Number(left)) : [];
  const folders = [...versions.map((version) => join(DEBIAN, version, "bin")), ...process.env.PATH.split(delimiter)];
  const found = folders.find((folder) => existsSync(join(folder, "initdb")));
  if (found === undefined) throw new Error("PostgreSQL is not installed. Run `bash .ci/tools/postgres.sh`.");
  return found;
}

/** PostgreSQL refuses to run as root. */
async function account() {
  if (process.getuid() !== 0) return {};
  const id = async (flag) => Number((await execute("id", [flag, "postgres"])).stdout);
  return { uid: await id("-u"), gid: await id("-g") };
}

async function freePort() {
  const server = createServer();
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Runs one statement in a session of its own, and gives its rows. */
export async function sql(url, text, values) {
  const client = new pg.Client(url);
  client.on("error", () => {});
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

/**
 * A real, throwaway server on loopback.
 *
 *     const server = await startPostgres();
 *     afterAll(() => server.destroy());
 *     const url = await server.database(); // new and empty
 *
 * `stop()` and `restart()` are crashes unless they are given `"fast"`; `start()` brings it back on the same port.
 */
export async function startPostgres() {
  const [bin, user, port] = [binaries(), await account(), await freePort()];
  const folder = mkdtempSync(join(tmpdir(), "tenterhook-postgres-"));
  const [data, log, password] = [join(folder, "data"), join(folder, "log"), "hunter2-in-a-test"];
  if (user.uid !== undefined) chownSync(folder, user.uid, user.gid);
  const tool = (name, ...args) => execute(join(bin, name), args, { ...user, cwd: folder, env: { LC_ALL: "C" } });
  writeFileSync(join(folder, "password"), password);
  await tool("initdb", "-D", data, "-U", "tenterhook", "--pwfile=password", "-A", "scram-sha-256", "-E", "UTF8", "-N");

  const urlOf = (name) => `postgres://tenterhook:${password}@127.0.0.1:${port}/${name}`;
  // Only the server is ever crashed, never the machine, and with fsync its recovery would sync every file first.
  const settings = `-p ${port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off`;
  let [running, databases] = [false, 0];
  const server = {
    port,
    password,
    url: urlOf("postgres"),
    async database() {
      const name = `test_${databases++}`;
      await sql(server.url, `CREATE DATABASE ${name}`);
      return urlOf(name);
    },
    async start() {
      if (running) return;
      await tool("pg_ctl", "start", "-w", "-t", "120", "-D", data, "-l", log, "-o", settings).catch((error) => {
        throw new Error(`PostgreSQL did not start:\n${readFileSync(log, "utf8")}`, { cause: error });
      });
      running = true;
    },
    async stop(mode = "immediate") {
      if (running) await tool("pg_ctl", "stop", "-w", "-D", data, "-m", mode);
      running = false;
    },
    async restart(mode) {
      await server.stop(mode);
      await server.start();
    },
    async destroy() {
      await server.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
  await server.start();
  return server;
}
