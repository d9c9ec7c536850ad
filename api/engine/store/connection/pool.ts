import type { ISql, Sql, TransactionSql } from "postgres";
import { deferred } from "./deferred.ts";
import { identifyServer, settingStatement, settingsFor } from "./server.ts";
import { connect, type PoolOptions, type Target } from "./target.ts";

type Work = (sql: TransactionSql) => unknown;

/** The way to Postgres. Through a pooler, `preamble` must open each transaction. */
interface Route {
  sql: Sql;
  preamble?: string;
}

/**
 * A pool whose settings hold whatever the URL leads to, which its first use finds out.
 *
 * Postgres itself is given them on connecting, and every call then goes straight to the driver. A pooler refuses
 * or drops them, and may lend each transaction another session. So there each transaction sets them for itself,
 * a lone statement gets a transaction, and nothing is prepared or listened to.
 */
export function openPool(target: Target, options: PoolOptions): Sql {
  const portable = connect(target, { queue_timeout: options.query_timeout, ...options, prepare: false });
  let direct: Sql | undefined;
  let finding: Promise<Route> | undefined;
  let ended = false;

  function route(): Promise<Route> {
    if (ended) return Promise.resolve({ sql: portable });
    finding ??= identifyServer(target).then(
      (server) => {
        const settings = settingsFor(target, server, options.connection);
        if (server.pooled || ended)
          return { sql: portable, preamble: settingStatement(settings, "transaction") };
        direct = connect(target, options, settings);
        return { sql: direct };
      },
      (error) => {
        finding = undefined;
        throw error;
      },
    );
    return finding;
  }

  function statement<Pending extends object>(make: (sql: ISql) => Pending): Pending {
    return deferred(make(portable), async (adjust) => {
      const way = await route();
      if (!way.preamble) return adjust(make(way.sql));
      return transact(way, "", async (sql) => adjust(make(sql)));
    });
  }

  const methods = {
    unsafe: (...args: Parameters<Sql["unsafe"]>) => statement((sql) => sql.unsafe(...args)),
    begin(...args: [Work] | [string, Work]) {
      const [mode, work] = args.length === 1 ? ["", args[0]] : args;
      return deferred({}, async (adjust) => adjust(transact(await route(), mode, work))).execute();
    },
    reserve: () => deferred({}, async (adjust) => adjust((await route()).sql.reserve())).execute(),
    async listen(...args: Parameters<Sql["listen"]>) {
      const { sql, preamble } = await route();
      if (preamble) throw new Error("Notifications do not pass through a pooler");
      return sql.listen(...args);
    },
  };

  async function end(how?: Parameters<Sql["end"]>[0]): Promise<void> {
    // Without a time limit, statements that were already sent may finish.
    if (how?.timeout === undefined) await finding?.catch(() => {});
    ended = true;
    await Promise.all([portable.end(how), direct?.end(how)]);
  }

  return new Proxy(portable, {
    apply(_, __, args: [TemplateStringsArray, ...never[]]) {
      const isStatement = Array.isArray(args[0]?.raw);
      return direct || !isStatement ? (direct ?? portable)(...args) : statement((sql) => sql(...args));
    },
    get: (_, name) =>
      name === "end" ? end : Reflect.get(direct ?? (Object.hasOwn(methods, name) ? methods : portable), name),
  });
}

function transact({ sql, preamble }: Route, mode: string, work: Work): Promise<unknown> {
  if (!preamble) return sql.begin(mode, work);
  const isolation = /isolation/i.test(mode) ? "" : "isolation level read committed ";
  return sql.begin(isolation + mode, (transaction) => {
    // Sent ahead of the work without waiting. If it fails, so does the transaction.
    transaction.unsafe(preamble).catch(() => {});
    return work(transaction);
  });
}
