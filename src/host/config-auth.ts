import { flag, oneOf, section } from './config-fields.js';

export const authSection = section({
  mode: oneOf(['api-key', 'none']).default('api-key'),
  allowNoneBeyondLoopback: flag.default(false),
}).prefault({});
