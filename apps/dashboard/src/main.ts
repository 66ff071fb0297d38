import type { StatusReport } from '@axon/admin';
import { ask, causeOf, hasToken, keepToken, Refused } from './api.js';
import { byId, field, notify, update, type Tone } from './dom.js';
import { explain } from './explain.js';
import { timeOfDay } from './format.js';
import { Charts, showOverview } from './overview.js';
import { Recent } from './rates.js';
import { showFailures, showTables } from './tables.js';
import { followTheme } from './theme.js';

const POLL_MS = 1000;
const PATIENCE_MS = 5000;

const recent = new Recent();
let charts: Charts | undefined;
let shown: StatusReport | undefined;
let paused = false;
let polling = false;
let timer: number | undefined;

function showState(tone: Tone, text: string, isCurrent = false): void {
  byId('state').className = `badge ${tone}`;
  update(byId('state'), text);
  byId('main').classList.toggle('stale', !isCurrent && !paused);
}

function show(report: StatusReport): void {
  shown = report;
  byId('login').hidden = true;
  byId('main').hidden = false;
  const { latest, window } = recent.add(report);
  (charts ??= new Charts()).add(report.now, latest, window);
  showOverview(report, window);
  showTables(report, window);
  const isRefused = report.reloads[0]?.error !== undefined;
  notify(
    'connection',
    isRefused ? 'The last reload failed. The config before it is still being served.' : '',
  );
  if (paused) showState('quiet', 'Paused');
  else if (report.status === 'ready') showState('good', 'Live', true);
  else showState('warn', 'Shutting down', true);
}

function askForToken(): void {
  showState('warn', 'Signed out');
  notify('connection', '');
  update(byId('login-problem'), hasToken() ? 'That token was refused.' : '');
  byId('main').hidden = true;
  byId('login').hidden = false;
  byId('token').focus();
}

function showLoss(error: unknown): void {
  showState('bad', 'Disconnected');
  const age = shown ? ` What you see is from ${timeOfDay(shown.now)}.` : '';
  notify('connection', `No figures: ${causeOf(error)}.${age} Trying again.`);
}

/** A hidden or paused page asks nothing of the gateway. */
async function poll(): Promise<void> {
  clearTimeout(timer);
  if (paused) showState('quiet', 'Paused');
  if (polling || paused || document.hidden) return;
  polling = true;
  const began = performance.now();
  const reply = await ask<StatusReport>('status', undefined, PATIENCE_MS).then(
    (report) => ({ report }),
    (error: unknown) => ({ error }),
  );
  polling = false;
  if ('report' in reply) show(reply.report);
  else if (reply.error instanceof Refused && reply.error.status === 401) {
    askForToken();
    return;
  } else showLoss(reply.error);
  // A gateway that is slow to report is asked less often.
  const delay = Math.min(Math.max(POLL_MS, 4 * (performance.now() - began)), PATIENCE_MS);
  timer = window.setTimeout(() => void poll(), delay);
}

function setPaused(value: boolean): void {
  paused = value;
  update(byId('pause'), paused ? 'Resume' : 'Pause');
  void poll();
}

async function command(path: string, body: object): Promise<void> {
  notify('outcome', '');
  await ask(path, body).catch((error: unknown) => {
    // A refused config is shown among the reloads.
    const isListed = error instanceof Refused && error.status === 422;
    if (!isListed) notify('outcome', `That did not work: ${causeOf(error)}.`);
  });
  setPaused(false);
}

function onSubmit(id: string, action: () => Promise<void>): void {
  byId(id).addEventListener('submit', (event) => {
    event.preventDefault();
    void action();
  });
}

onSubmit('explain', explain);
onSubmit('login', () => {
  keepToken(field('token').value.trim());
  field('token').value = '';
  return poll();
});
byId('targets').addEventListener('click', ({ target }) => {
  const url = target instanceof Element ? target.closest('button')?.value : undefined;
  const row = shown?.targets.find((each) => each.url === url);
  if (row) void command(row.drained ? 'targets/restore' : 'targets/drain', { url });
});
byId('reload').addEventListener('click', () => void command('reload', {}));
byId('pause').addEventListener('click', () => setPaused(!paused));
byId('refusals').addEventListener('change', () => {
  if (shown) showFailures(shown);
});
document.addEventListener('visibilitychange', () => void poll());
followTheme(() => charts?.redraw());
void poll();
