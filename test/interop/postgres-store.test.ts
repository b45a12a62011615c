import { afterAll, describe } from "vitest";
import { behavesAsALog } from "../ledger/behaviour.js";
import { hostFolder } from "../support/folder.js";
import { startPostgres } from "../support/postgres.js";

const server = await startPostgres();
afterAll(() => server.destroy());

const newLog = async () => ({ dir: (await hostFolder()).dir, database: await server.database() });

describe("like a file log", () => behavesAsALog(newLog));
