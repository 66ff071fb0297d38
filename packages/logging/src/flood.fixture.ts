// A program that obeys one command per line from a loopback port, and answers each when it is done.
import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { entry } from './entry.fixture.js';
import { createLogging } from './index.js';

// As a shell hands it over. The TypeScript loader has made it non-blocking.
process.stdout._handle.setBlocking(true);

const logging = createLogging();
const control = connect(Number(process.argv[2]), '127.0.0.1');
let sequence = 0;

for await (const line of createInterface(control)) {
  const [command, amount] = line.split(' ');
  if (command === 'stop') await logging.stop(Number(amount));
  else for (let n = 0; n < Number(amount); n++) logging.access({ ...entry, bytes: sequence++ });
  if (command === 'crash') throw new Error('crashed on request');
  control.write('done\n');
  if (command === 'stop') break;
}
control.end();
