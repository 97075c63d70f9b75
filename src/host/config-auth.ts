import { z } from 'zod';
import { ROLE, ROLE_RULE } from '../auth/credential.js';
import { flag, oneOf, section, text } from './config-fields.js';

export const authSection = section({
  mode: oneOf(['api-key', 'none']).default('api-key'),
  allowNoneBeyondLoopback: flag.default(false),
  anonymousRoles: z.array(text.regex(ROLE, ROLE_RULE), 'must be a list').default([]),
}).prefault({});
