import type { Contribution } from '../../../core/registration.js';
import { builtInBehavior } from '../../../site/behavior.js';
import { getShared } from '../shared.js';

/** OpenTelemetry spans and Prometheus metrics. It is outermost wherever it is listed, so it sees what the others refuse. */
export function observability(): Contribution<'behaviors'> {
  const behavior = builtInBehavior(
    'observability',
    (site) => {
      const telemetry = getShared(site).useTelemetry();
      telemetry.sites.add(site.id);
      return (call, next) => telemetry.observe(call, next);
    },
    { outermost: true },
  );
  return { registrations: [behavior] };
}
