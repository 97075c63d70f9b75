import { defineModule, type Module } from '../host/module.js';
import { identityOf } from './identity.js';
import { IdentitySettings, identityOptions } from './options.js';

export { IdentitySettings } from './options.js';
export { requireSysAdmin, requireSysUser, requireTenantManager } from './roles.js';

const identity: Module = defineModule({
  name: 'identity',
  options: identityOptions,
  migrations: new URL('../../migrations/identity', import.meta.url),
  setUp(context) {
    const { parts, credentials, grants } = identityOf(context);
    return {
      settings: [IdentitySettings],
      credentials: [credentials],
      start: () => parts.start().then(() => identityOf(context).twoFactor.start()),
      stop: () => parts.stop(),
      purgeTenant: (tenant) => grants.purgeTenant(tenant),
    };
  },
});

export default identity;
