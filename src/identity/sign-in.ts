import { badCredential } from '../auth/credential.js';
import { nameOf } from '../core/call.js';
import { PolysiteError } from '../core/errors.js';
import type { Allowance } from './counters.js';
import { keyOf } from './fields.js';
import type { Home, IdentityParts } from './parts.js';
import { isPassword } from './password-hash.js';
import { ISSUER_PREFIX } from './roles.js';
import type { Cookie, Tokens } from './sessions.js';
import type { Account, UserKey } from './users.js';

export interface Login {
  /** An email or a user name. */
  readonly name: string;
  readonly password: string;
  /** From the authenticator app of a user who has two-factor on. */
  readonly twoFactorCode?: string;
  /** In its place. */
  readonly twoFactorRecoveryCode?: string;
}

/** Someone who has just proved who they are. */
export interface Proven {
  readonly home: Home;
  readonly account: Account;
}

/** For a tenant that does not exist, which takes the same steps as one that does. */
const NO_HOME = { lockoutFailures: 5, lockoutSeconds: 300 };

export function wrongLogin(): PolysiteError {
  return new PolysiteError(
    'UNAUTHENTICATED',
    'The sign-in is wrong, or the account is locked for a while after too many tries.',
    { reason: 'BAD_LOGIN' },
  );
}

export function selfOf({ tenant, id }: UserKey): string {
  return nameOf({ kind: 'user', id, issuer: ISSUER_PREFIX + tenant });
}

export function lockoutKeyOf({ tenant, id }: UserKey): string {
  return `lockout ${tenant} ${id}`;
}

export function lockoutOf({ lockoutFailures, lockoutSeconds }: typeof NO_HOME): Allowance {
  return { limit: lockoutFailures, seconds: lockoutSeconds, locks: true };
}

export class SignIn {
  constructor(private readonly parts: IdentityParts) {}

  /** Every way to fail takes the same statements and one hash, and gives the same answer. */
  async prove(tenant: string, { name, password }: Login): Promise<Proven> {
    const { users, counters, log } = this.parts;
    const home = await this.parts.homeOf(tenant);
    const account = await users.find(home?.id ?? '', name);
    const key = lockoutKeyOf(account ?? { tenant, id: `name ${keyOf(name)}` });
    // The try is counted before it is made, so that no number of them at once gets more than its share.
    const isLocked = (await counters.take(key, lockoutOf(home?.settings ?? NO_HOME))) > 0;
    const isRight = await isPassword(password, isLocked ? undefined : account?.passwordHash);
    if (!home || !account?.isActive || !isRight) {
      log.info({ tenant: home?.id, user: account?.id, locked: isLocked }, 'a sign-in failed');
      throw wrongLogin();
    }
    await counters.clear(key);
    return { home, account };
  }

  /** For a change that asks for the password again. Wrong ones count towards the lockout. */
  async confirmPassword({ home, account }: Proven, password: string, field = 'password'): Promise<void> {
    const { counters } = this.parts;
    const isLocked = (await counters.take(lockoutKeyOf(account), lockoutOf(home.settings))) > 0;
    if (isLocked || !(await isPassword(password, account.passwordHash)))
      throw PolysiteError.invalid([{ field, description: 'is wrong, or has been tried too often' }]);
    await counters.giveBack(lockoutKeyOf(account), lockoutOf(home.settings));
  }

  withTokens(proven: Proven): Promise<Tokens> {
    const { settings } = proven.home;
    return this.#open(proven, settings.refreshTokenSeconds, (session) =>
      this.parts.sessions.issueTokens(session, settings),
    );
  }

  /** A sliding cookie ends when it has not been used for its time, and at the latest when a refresh token would. */
  withCookie(proven: Proven): Promise<Cookie> {
    const { cookieSeconds, slidingCookie, refreshTokenSeconds } = proven.home.settings;
    const maxAge = slidingCookie ? Math.max(cookieSeconds, refreshTokenSeconds) : cookieSeconds;
    return this.#open(proven, maxAge, async (session) => ({
      maxAge,
      value: (await this.parts.sessions.issue(session, 'cookie', cookieSeconds))[0],
    }));
  }

  /** `tenant` is the one that the request names, if it names one. A token that has been used before ends its whole sign-in. */
  async refresh(token: string, tenant?: string): Promise<Tokens> {
    const { parts } = this;
    const owner = await parts.sessions.ownerOfRefreshToken(token);
    const home = owner && (tenant ?? owner.tenant) === owner.tenant ? await parts.homeOf(owner.tenant) : undefined;
    if (!owner || !home) throw badCredential('no such refresh token is in force');
    const tokens = await parts.change(selfOf(owner), async (change) => {
      if (!(await parts.users.get(owner, { lock: true }))?.isActive) return undefined;
      if (await parts.sessions.useRefreshToken(token)) return parts.sessions.issueTokens(owner.session, home.settings);
      if (!(await parts.sessions.end(owner, owner.session))) return undefined;
      change.record('refresh-token-reused', owner, { session: owner.session });
      change.revoke();
      return undefined;
    });
    if (tokens) return tokens;
    throw badCredential('the refresh token has been used before');
  }

  logOut(signIn: UserKey & { readonly session: string }): Promise<void> {
    return this.parts.change(selfOf(signIn), async (change) => {
      await this.parts.users.get(signIn, { lock: true });
      if (!(await this.parts.sessions.end(signIn, signIn.session))) return;
      change.record('signed-out', signIn, { session: signIn.session });
      change.revoke();
    });
  }

  #open<T>({ home, account }: Proven, seconds: number, issue: (session: string) => Promise<T>): Promise<T> {
    const { parts } = this;
    if (home.settings.requireConfirmedEmail && !account.emailConfirmed)
      return Promise.reject(
        new PolysiteError('FAILED_PRECONDITION', 'The email address has not been confirmed.', {
          reason: 'EMAIL_NOT_CONFIRMED',
        }),
      );
    return parts.change(selfOf(account), async (change) => {
      // The password may have been changed while it was being checked, and this sign-in would then outlive that.
      const now = await parts.users.get(account, { lock: true });
      if (!now?.isActive || now.passwordHash !== account.passwordHash) throw wrongLogin();
      const { session, pushedOut } = await parts.sessions.open(account, seconds);
      if (pushedOut) change.revoke();
      change.record('signed-in', account, { session });
      return issue(session);
    });
  }
}
