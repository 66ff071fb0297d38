import { describeWith, freePort, makeCertificate, programPath, request } from '@axon/testing';
import { startEcho, tempDir } from '@axon/testing';
import { chromium } from 'playwright-core';
import { expect, it, onTestFinished } from 'vitest';
import { configWith, startWithAdmin, TOKEN } from './admin.fixture.js';

async function openPage() {
  const browser = await chromium.launch({
    executablePath: programPath('chromium'),
    args: ['--disable-gpu', '--disable-quic'],
  });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const [problems, asked] = [[], []];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (line) => /Policy|Trusted/.test(line.text()) && problems.push(line.text()));
  page.on('request', (sent) => asked.push(sent.url()));
  const shows = (selector, text) => expect.poll(() => page.innerText(selector)).toMatch(text);
  return { page, problems, asked, shows };
}

describeWith(['chromium'], 'the dashboard', () => {
  it('shows a gateway live, steers it, and says when it has lost it', async () => {
    const [a, b] = [await startEcho('a'), await startEcho('b')];
    const { certPath, keyPath } = makeCertificate(tempDir(), { names: ['shop.test'], days: 5 });
    const config = configWith(
      `tls = { cert_path = "${certPath}", key_path = "${keyPath}" }
      [routes."/api/{id}"]
      targets = ["${a.url}", "${b.url}"]
      [routes."/down"]
      target = "http://127.0.0.1:1"
      circuit_breaker = { failure_threshold = 1, timeout = "1h" }`,
      `addr = "127.0.0.1:${await freePort()}"\ntoken = "${TOKEN}"`,
    );
    const { axon, url, status } = await startWithAdmin(config);
    const visit = (path) => request(axon.url + path, { tls: { rejectUnauthorized: false } });
    const { page, problems, asked, shows } = await openPage();

    await page.goto(url());
    await shows('#state', 'Signed out');
    await page.keyboard.type('wrong\n');
    await shows('#login-problem', 'refused');
    await page.keyboard.type(`${TOKEN}\n`);
    await shows('#state', 'Live');
    await shows('#certificates', /shop\.test.*in 4 days/s);
    for (const chart of ['#rate-chart', '#latency-chart']) {
      const legend = async () => (await visit('/api/1'), page.innerText(`${chart} .u-legend`));
      await expect.poll(legend, { interval: 100 }).toMatch(/(all|p50)\s*[\d.]*[1-9]/);
    }

    await visit('/down/<b>bold</b>');
    await shows('#failures', /GET \/down\/<b>bold<\/b>.*ECONNREFUSED/s);
    expect(await page.locator('#failures b').count()).toBe(0);
    await shows('#targets', 'breaker open');

    // The button keeps the focus while the table changes around it.
    await page.getByRole('button', { name: `Drain ${a.url}` }).press('Enter');
    await shows('#targets', 'drained');
    expect((await status()).targets[0].drained).toBe(true);
    await page.keyboard.press('Enter');
    await expect.poll(async () => (await status()).targets[0].drained).toBe(false);

    await page.fill('#url', '/api/42');
    await page.press('#url', 'Enter');
    await shows('#explanation', 'id = 42');
    await axon.reload(`${config}\n"<i>" = 1`);
    await shows('#reloads', /failed.*<i>.*unknown key/s);
    await shows('#connection', 'The last reload failed');

    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    const light = await background();
    await page.emulateMedia({ colorScheme: 'dark' });
    await expect.poll(background).not.toBe(light);
    await page.click('#theme');
    expect(await background()).toBe(light);
    await page.setViewportSize({ width: 360, height: 700 });
    await expect.poll(() => page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);

    axon.signal('SIGTERM');
    await shows('#state', 'Disconnected');
    await shows('#connection', /What you see is from \d\d:\d\d/);
    await axon.exited;
    await startWithAdmin(config);
    await shows('#state', 'Live');
    await shows('#failures', 'No request has failed');

    expect(problems).toEqual([]);
    expect(asked.filter((each) => !each.startsWith(`${url()}/`))).toEqual([]);
  }, 120_000);

  it('asks nothing while it is paused or hidden', async () => {
    const { url } = await startWithAdmin(configWith('', 'addr = "127.0.0.1:0"'));
    const { page, shows } = await openPage();
    await page.clock.install();
    await page.goto(url());
    await shows('#state', 'Live');
    await page.evaluate(() => {
      const { fetch } = window;
      window.fetches = 0;
      window.fetch = (...args) => ((window.fetches += 1), fetch(...args));
    });
    const fetches = () => page.evaluate(() => window.fetches);
    const staysQuiet = async () => {
      const before = await fetches();
      await page.clock.runFor(3000);
      expect(await fetches()).toBe(before);
      return before;
    };
    const setHidden = (value) =>
      page.evaluate((value) => {
        Object.defineProperty(document, 'hidden', { value, configurable: true });
        document.dispatchEvent(new Event('visibilitychange'));
      }, value);

    await setHidden(true);
    const before = await staysQuiet();
    await setHidden(false);
    await expect.poll(fetches).toBeGreaterThan(before);
    await page.click('#pause');
    await shows('#state', 'Paused');
    await staysQuiet();
  });
});
