import { defineModule, type Module } from '../host/module.js';
import { RuleHooks } from '../rule-sets/stored.js';
import { tenantLevel } from './levels.js';
import { storeOptions } from './options.js';
import { storeOf } from './store.js';

const ruleStore: Module = defineModule({
  name: 'rule-store',
  options: storeOptions,
  migrations: new URL('../../migrations/rule-store', import.meta.url),
  setUp(context) {
    const { parts } = storeOf(context);
    const recorders = context.options.recording.enabled ? [parts.recorder] : [];
    return {
      services: [
        RuleHooks.wrap({
          create: ({ watchers }) => ({ stored: () => parts.inForce.snapshot, watchers: [...watchers, ...recorders] }),
        }),
      ],
      start: () => parts.start(),
      stop: () => parts.stop(),
      async purgeTenant(tenant) {
        await parts.lifecycle.purge(tenantLevel(tenant), tenant);
        await parts.inForce.refresh();
      },
    };
  },
});

export default ruleStore;
