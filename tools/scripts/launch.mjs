// Sets the workspace up, then runs a tool in this same process so that signals reach it:
//   node tools/scripts/launch.mjs demo/src [arguments]     runs tools/demo/src/main.ts
import { setUp } from './workspace.mjs';

const [tool] = process.argv.splice(2, 1);
await setUp();
await import(`../${tool}/main.ts`);
