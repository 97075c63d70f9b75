import { defineSite } from 'polysite';
import defaultSite from '../default/index.js';

export default defineSite({ id: 'charlie', aliasOf: defaultSite });
