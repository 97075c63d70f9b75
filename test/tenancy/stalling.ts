import { deferred } from '../support/deferred.js';

/** A statement that begins or ends a transaction, or may change something. */
const isStep = (sql) => !/^\s*select\b/i.test(sql);

const END_SESSION = 'select pg_terminate_backend(pg_backend_pid())';

/**
 * Lets a test stop a host's operation before any of its statements, as a stalled network or process would, and take
 * its lock away. The host's connections are real.
 */
export function makeStallable({ databases }) {
  let [stall, lock, untilCut] = [];
  const watched = new Set();
  const before = async (sql) => {
    if (!stall || !lock || !stall.matches(sql)) return;
    const { reached, released } = stall;
    stall = undefined;
    reached.resolve(sql);
    await released.promise;
  };
  const watch = (connection) => {
    const [run, script] = [connection.run.bind(connection), connection.script.bind(connection)];
    const cutIfDue = () => untilCut !== undefined && untilCut-- === 0 && script(END_SESSION);
    watched.add(connection);
    return Object.assign(connection, {
      run: (request, ...rest) =>
        before(request.statement.text('s'))
          .then(cutIfDue)
          .then(() => run(request, ...rest)),
      async script(sql) {
        await before(sql).then(cutIfDue);
        if (sql.startsWith('begin')) connection.isInstalling = sql.includes('search_path = "polysite_places"');
        return script(sql);
      },
    });
  };
  for (const { pool } of [databases.control.server, ...databases.servers.values()]) {
    const { acquire } = pool;
    pool.acquire = async (...given) => {
      const lease = await acquire.apply(pool, given);
      if (!watched.has(lease.connection)) watch(lease.connection);
      return lease;
    };
  }
  const { server } = databases.control;
  const { connect } = server;
  server.connect = async (database) => {
    lock = await connect(database);
    return lock;
  };
  for (const each of databases.servers.values()) {
    const { connect } = each;
    each.connect = (database) => connect(database).then(watch);
  }
  return {
    /** `where` is the number of steps to let through, or a pattern. `reached` resolves with the statement. */
    stopAt(where, { hasLock = true } = {}) {
      let steps = 0;
      const matches = (sql) => (typeof where === 'number' ? isStep(sql) && steps++ === where : where.test(sql));
      const own = { matches, reached: deferred(), released: deferred() };
      [stall, lock] = [own, hasLock ? undefined : 'none'];
      const release = () => {
        stall = undefined;
        own.released.resolve();
      };
      return { reached: own.reached.promise, release };
    },
    /** The server ends the session of the statement after `count` others. The result tells if it came to that. */
    cutAfter(count) {
      untilCut = count;
      return () => {
        const wasCut = untilCut < 0;
        untilCut = undefined;
        return wasCut;
      };
    },
    /** With `silently`, the lock's connection goes on answering. */
    async loseLock({ silently = false } = {}) {
      // No operation's number covers a migration, or the creation of the records. The server would end those in time.
      const open = [...watched].filter(({ reusable, isInstalling }) => !reusable && (isInstalling || lock === 'none'));
      await Promise.all(open.map((connection) => connection.close()));
      if (lock === 'none') return;
      // The last steps of an operation may come after its lock.
      await lock.script('rollback').catch(() => undefined);
      if (!silently) await lock.close();
    },
  };
}
