// Run before the tests. What stays missing is no error here: the suites that need it are skipped.
import { ensurePrograms } from './apt.js';
import { TEST_PROGRAMS } from './debian.js';

ensurePrograms(TEST_PROGRAMS);
