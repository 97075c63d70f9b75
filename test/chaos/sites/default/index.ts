import { siteOf } from './site.js';

export default siteOf(JSON.parse(process.env.CHAOS_SITE ?? '{}'));
