import { Socket } from "node:net";
import pg from "pg";
import { messageOf, systemCodeOf, TenterhookError } from "../../shared/errors.js";
import { Turns } from "../patience.js";
import { Unreachable } from "../store.js";

const CONNECT_MS = 5000;
const ANSWER_MS = 10_000;
/** A query's time grows with what it sends, at the pace of a slow link. */
const BYTES_PER_MS = 500;
/** SQLSTATEs that pass: connection, rollback, resources, shutdown, a lock timeout, a standby not yet promoted. */
const PASSING = /^(?:08|40|53|57|55P03|25006|25P03)/;

export type Query = <Row extends object>(text: string, values?: readonly unknown[]) => Promise<Row[]>;

interface ConnectionOptions {
  /** Runs on each new session, before any other query. */
  readonly setUp?: (query: Query) => Promise<void>;
  /** Called for each notification. A connection that listens keeps no process alive. */
  readonly onNotification?: (() => void) | undefined;
}

function parseUrl(url: string): URL {
  // The form for a Unix socket, with a user but no host, is no URL to the standard parser.
  const text = url.trim().replace(/@\/(?=[^@]*$)/, "@localhost/");
  const parsed = URL.canParse(text) ? new URL(text) : undefined;
  // An @ past the host means that a / or ? in the password has split it, and its parts would show as host and path.
  if (
    parsed !== undefined &&
    /^postgres(?:ql)?:$/.test(parsed.protocol) &&
    !`${parsed.pathname}${parsed.hash}`.includes("@")
  ) {
    if (parsed.username !== "" || !/^[^=]*@/.test(parsed.search)) return parsed;
  }
  const remedy =
    "Write it as postgres://user:password@host:5432/database, with any / ? # in the password percent-encoded.";
  throw new TenterhookError("usage", "The database URL is not a PostgreSQL URL.", remedy);
}

/** One session, opened when it is needed and again after it is lost. Queries take turns, and each has a time limit. */
export class Connection {
  /** The URL without its user, password and parameters, for messages. */
  readonly location: string;
  readonly #url: string;
  readonly #options: ConnectionOptions;
  readonly #turns = new Turns();
  #session: { readonly client: pg.Client; readonly socket: Socket } | undefined;
  #closed = false;

  constructor(url: string, options: ConnectionOptions = {}) {
    const { protocol, host, pathname } = parseUrl(url);
    this.location = `${protocol}//${host}${pathname}`;
    this.#url = url.trim();
    this.#options = options;
  }

  readonly query: Query = (text, values) => this.#use((query) => query(text, values));

  transaction<T>(work: (query: Query) => Promise<T>): Promise<T> {
    return this.#use((query) => inTransaction(query, work));
  }

  async close(): Promise<void> {
    this.#closed = true;
    // The client says goodbye at once if it is idle; there is no answer worth waiting for.
    void this.#session?.client.end().catch(() => {});
    this.#drop();
  }

  #drop(): void {
    this.#session?.socket.destroy();
    this.#session = undefined;
  }

  #use<T>(work: (query: Query) => Promise<T>): Promise<T> {
    return this.#turns.take(async () => {
      if (this.#closed) throw new Unreachable(`The log was closed while ${this.location} was out of reach.`);
      try {
        return await work(this.#queryOn(this.#session?.client ?? (await this.#connect())));
      } catch (error) {
        // Ending the session rolls back whatever was open, and leaves no doubt about its state.
        this.#drop();
        throw error;
      }
    });
  }

  async #connect(): Promise<pg.Client> {
    const { setUp, onNotification } = this.#options;
    const socket = new Socket().unref();
    const client = this.#newClient(socket);
    this.#session = { client, socket };
    client.on("notification", () => onNotification?.());
    client.on("error", () => {
      if (this.#session?.client === client) this.#drop();
    });
    await this.#answer(client.connect(), CONNECT_MS);
    await setUp?.(this.#queryOn(client));
    return client;
  }

  #newClient(socket: Socket): pg.Client {
    try {
      return new pg.Client({
        connectionString: this.#url,
        fallback_application_name: "tenterhook",
        stream: () => socket,
      });
    } catch (error) {
      // The driver's error may quote the URL, so only its code is passed on.
      const problem = `The URL of ${this.location} cannot be used (${systemCodeOf(error) ?? "it is malformed"}).`;
      throw new TenterhookError("usage", problem, "Check its parameters, and the certificate files that it names.");
    }
  }

  #queryOn(client: pg.Client): Query {
    return async (text, values = []) => {
      const bytes = values.flat().reduce<number>((sum, value) => sum + (Buffer.isBuffer(value) ? value.length : 0), 0);
      return (await this.#answer(client.query(text, [...values]), ANSWER_MS + bytes / BYTES_PER_MS)).rows;
    };
  }

  async #answer<T>(question: Promise<T>, limit: number): Promise<T> {
    let timer: NodeJS.Timeout | undefined;
    const silence = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(new Error(`no answer in ${Math.round(limit / 1000)} s`)), limit);
      if (this.#options.onNotification !== undefined) timer.unref();
    });
    try {
      return await Promise.race([question, silence]);
    } catch (error) {
      throw this.#explain(error);
    } finally {
      clearTimeout(timer);
    }
  }

  #explain(error: unknown): TenterhookError {
    const code = systemCodeOf(error) ?? "";
    const reason = (messageOf(error) || code).replace(/\.$/, "");
    const lasting =
      error instanceof pg.DatabaseError
        ? !PASSING.test(code)
        : /SASL|SSL|TLS|certificate/i.test(`${code} ${reason}`) && !code.startsWith("ECONN");
    if (!lasting) return new Unreachable(`The database ${this.location} is out of reach: ${reason}.`);
    const remedy = "Check the URL's user, password, database and TLS settings, and the user's privileges.";
    return new TenterhookError("operational", `The database ${this.location} refused: ${reason}.`, remedy, {
      details: { sqlstate: code },
    });
  }
}

/** If `work` throws, the caller's session is ended, which rolls back. */
export async function inTransaction<T>(query: Query, work: (query: Query) => Promise<T>): Promise<T> {
  // A client that stalls in here holds locks, so the server is told to throw it out.
  await query("BEGIN; SET LOCAL idle_in_transaction_session_timeout = '10s'");
  const result = await work(query);
  await query("COMMIT");
  return result;
}
