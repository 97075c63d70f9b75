import { afterAll } from 'vitest';
import { cleanUp } from './clean-ups.js';

afterAll(cleanUp);
