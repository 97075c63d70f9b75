import type { ControlDatabase } from '../control/module-database.js';
import { type Changing, Watcher } from '../control/watcher.js';
import { callStorage } from '../core/call.js';
import { messageOf, PolysiteError, ProblemsError } from '../core/errors.js';
import type { Logger } from '../core/log.js';
import { isLoopback } from '../host/config-listeners.js';
import type { OpenHost } from '../host/host.js';
import type { ModuleContext } from '../host/module.js';
import type { SiteSettings } from '../site/settings.js';
import type { CookieRules } from './cookies.js';
import { Counters } from './counters.js';
import { maskEmails } from './fields.js';
import { Links } from './links.js';
import { type Mail, sendMail } from './mailer.js';
import type { Addresses } from './mails.js';
import { type IdentityOptions, IdentitySettings } from './options.js';
import { Sessions } from './sessions.js';
import { type UserKey, Users } from './users.js';

/** A tenant whose users can sign in. */
export interface Home {
  readonly id: string;
  readonly settings: IdentitySettings;
}

/** One transaction's worth of changes. */
export interface Change {
  /** For the audit log. Details hold ids and names of fields, and never an email or a secret. */
  record(event: string, user: UserKey, details?: object): void;
  /** Some token may now prove less, so every host must look again. */
  revoke(): void;
}

const MAX_IN_BACKGROUND = 1000;
const SWEEP_MS = 10 * 60_000;
const EXPIRING = ['sessions', 'session_tokens', 'links', 'counters', 'two_factor', 'challenges'];
const SWEPT_AT_ONCE = 10_000;

/** What the identity module of one host is made of. */
export class IdentityParts implements Changing {
  readonly options: IdentityOptions;
  readonly control: ControlDatabase;
  readonly log: Logger;
  readonly users: Users;
  readonly sessions: Sessions;
  readonly links: Links;
  readonly counters: Counters;
  readonly #listeners: (() => void)[] = [];
  readonly #background = new Set<Promise<unknown>>();
  #revocations: Watcher | undefined;
  #sweeper: NodeJS.Timeout | undefined;

  constructor(private readonly context: ModuleContext<IdentityOptions>) {
    const { options, control, log } = context;
    [this.options, this.control, this.log] = [options, control, log];
    [this.users, this.sessions, this.links, this.counters] = [
      new Users(control),
      new Sessions(control),
      new Links(control),
      new Counters(control),
    ];
  }

  get host(): OpenHost {
    return this.context.host as OpenHost;
  }

  /** From the config alone, and never from a request. */
  get addresses(): Addresses {
    const { options, host } = this;
    const port = host.httpAddress?.split(':').at(-1) ?? host.config.http?.port;
    const url = options.url ?? `http${host.config.http?.tls ? 's' : ''}://localhost${port ? `:${port}` : ''}`;
    return { ...options, url, clientUrl: options.clientUrl ?? url };
  }

  get cookieRules(): CookieRules {
    const urls = [this.addresses.url, this.addresses.clientUrl].map((each) => new URL(each));
    const isLocal =
      isLoopback(this.host.config.http?.host ?? 'localhost') &&
      urls.every(({ hostname }) => isLoopback(hostname.replace(/^\[|\]$/g, '')));
    return {
      name: this.options.cookieName,
      secure: !isLocal || urls[0]?.protocol === 'https:',
      origins: urls.map(({ origin }) => origin),
    };
  }

  /** Hears whenever what a token proves may have changed. */
  onChange(listener: () => void): void {
    this.#listeners.push(listener);
  }

  async start(): Promise<void> {
    const { control, log, host } = this;
    const read = async (): Promise<unknown> =>
      (await control.query('select version from polysite.identity_revocations'))[0]?.[0];
    const forget = (): void => {
      for (const listener of this.#listeners) listener();
    };
    this.#revocations = new Watcher({
      name: "the users' revocations",
      read,
      staleAfterMs: host.config.control.staleSeconds * 1000,
      log,
    });
    this.#revocations.onChange(() => {
      forget();
      host.pipeline.review();
    });
    for (const source of new Set([host.databases?.control, host.operations.catalog.store])) source?.onChange(forget);
    await this.#revocations.start();
    this.#sweeper = setInterval(
      () => this.inBackground('expired rows could not be purged', () => this.sweep()),
      SWEEP_MS,
    ).unref();
  }

  async stop(): Promise<void> {
    clearInterval(this.#sweeper);
    await this.settled();
    this.#revocations?.close();
  }

  /** Undefined for a tenant that does not exist, takes no calls for good, or whose site is not hosted here. */
  async homeOf(tenant: string): Promise<Home | undefined> {
    const { catalog, fleet } = this.host.operations;
    const found = await catalog.lookUp(tenant);
    const site = found && ['active', 'moving'].includes(found.status) ? fleet.sites.get(found.site) : undefined;
    if (!found || !site) return undefined;
    const settings = (site.value(IdentitySettings) as SiteSettings).over(found.settings[IdentitySettings.name] ?? {});
    if (Array.isArray(settings))
      throw new ProblemsError(
        'BAD_SETTINGS',
        `the settings of tenant "${tenant}"`,
        settings.map(({ field, description }) => `${field} ${description}.`),
      );
    return { id: found.id, settings: settings as IdentitySettings };
  }

  async requireHome(tenant: string): Promise<Home> {
    const home = await this.homeOf(tenant);
    if (home) return home;
    const { status } = await this.host.operations.catalog.require(tenant);
    throw new PolysiteError(
      'FAILED_PRECONDITION',
      status === 'active' ? "This host does not serve the tenant's site." : `The tenant is ${status}.`,
      { reason: 'TENANT_NOT_READY' },
    );
  }

  /** The change and its audit entries commit together. This host knows of a revocation by the time it resolves. */
  async change<T>(actor: string, work: (change: Change) => Promise<T>): Promise<T> {
    const { control } = this;
    let revokes = false;
    const result = await control.transaction(async () => {
      const value = await work({
        record: (event, { tenant, id }, details) =>
          control.record({ event, tenant, actor, details: { user: id, ...details } }),
        revoke() {
          revokes = true;
        },
      });
      // Last, since every other revocation waits for this row.
      if (revokes) await control.query('update polysite.identity_revocations set version = version + 1');
      return value;
    });
    if (revokes) await this.#revocations?.check();
    return result;
  }

  /** For work whose time, or failure, must not show in an answer. */
  inBackground(failure: string, work: () => Promise<unknown>): void {
    if (this.#background.size >= MAX_IN_BACKGROUND) return void this.log.warn({ why: 'too much is waiting' }, failure);
    const running: Promise<unknown> = callStorage
      .exit(() => new Promise((resolve) => setImmediate(resolve)).then(work))
      .catch((error) => this.log.error({ why: maskEmails(messageOf(error)) }, failure))
      .finally(() => this.#background.delete(running));
    this.#background.add(running);
  }

  async settled(): Promise<void> {
    while (this.#background.size > 0) await Promise.all(this.#background);
  }

  mail(mail: Mail): void {
    this.inBackground(`a mail to ${maskEmails(mail.to)} could not be sent`, () =>
      sendMail(this.options.mail, this.host.dataDir, mail),
    );
  }

  async sweep(): Promise<void> {
    for (const table of EXPIRING.map((name) => `polysite.identity_${name}`)) {
      const sql = `delete from ${table} where ctid = any(array(select ctid from ${table} where expires_at < now() limit ${SWEPT_AT_ONCE} for update skip locked)) returning 1`;
      while ((await this.control.query(sql)).length === SWEPT_AT_ONCE);
    }
  }
}
