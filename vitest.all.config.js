import { defineConfig } from 'vitest/config';
import { configFor } from './vitest.config.js';

export default defineConfig(configFor(true));
