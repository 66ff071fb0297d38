import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort, REPO_ROOT, request, runAxon, runProgram } from '@axon/testing';
import { startAxon, startEcho, startOrigin } from '@axon/testing';
import { parse } from 'smol-toml';
import { describe, expect, it } from 'vitest';
import { filesEndingIn, pathOf, read, readYaml, TOKEN } from './files.fixture.js';

const [{ services }] = readYaml('compose/compose.yaml');
const manifests = filesEndingIn(/^kubernetes.*\.yaml$/).flatMap(readYaml);
const ofKind = (wanted) => manifests.filter(({ kind }) => kind === wanted);
const [configMap] = ofKind('ConfigMap');
const podConfig = configMap.data['axon.toml'];
const pod = ofKind('Deployment')[0].spec.template;
const [container] = pod.spec.containers;

/** The port of an address, or of its default. */
const portOf = (address) => Number(/:(\d+)}?$/.exec(address)[1]);

describe('axon validate', () => {
  const composed = Object.entries(services.axon.environment).map(([name, value]) => [
    name,
    value.replace(/\${.*?}/, TOKEN),
  ]);
  // Each gets only the variables that its deployment sets.
  const variables = {
    'compose/axon/axon.toml': Object.fromEntries(composed),
    'docker/axon.toml': { APP_URL: 'http://app:3000' },
    'systemd/axon.toml': { AXON_ADMIN_TOKEN: TOKEN },
  };
  const podVariables = Object.fromEntries(container.env.map(({ name }) => [name, TOKEN]));

  it.each([
    ...filesEndingIn(/\.toml$/).map((name) => [name, read(name), variables[name]]),
    ['the ConfigMap', podConfig, podVariables],
  ])('accepts %s', async (_name, text, env) => {
    const outcome = await runAxon(['validate', '-c', 'a.toml'], { env, files: { 'a.toml': text } });
    expect(outcome).toMatchObject({ code: 0, stderr: '' });
  });
});

describe('the image', () => {
  const check = (HEALTHCHECK_URL) =>
    runProgram(process.execPath, [pathOf('docker/healthcheck.mjs')], { env: { HEALTHCHECK_URL } });

  it('copies only files that exist and that .dockerignore lets through', () => {
    const allowed = readFileSync(join(REPO_ROOT, '.dockerignore'), 'utf8').match(/(?<=^!).*/gm);
    const copies = read('docker/Dockerfile').match(/(?<=^COPY )\w.*(?= )/gm);
    const sources = copies.flatMap((line) => line.split(' '));
    expect([...sources, ...allowed].filter((at) => !existsSync(join(REPO_ROOT, at)))).toEqual([]);
    expect(sources.filter((at) => !allowed.some((start) => at.startsWith(start)))).toEqual([]);
  });

  it('is healthy only while the gateway is ready', async () => {
    const ADMIN_ADDR = `127.0.0.1:${await freePort()}`;
    const LISTEN_ADDR = `127.0.0.1:${await freePort()}`;
    const held = [];
    const app = await startOrigin((_request, response) => held.push(response));
    const env = { ADMIN_ADDR, LISTEN_ADDR, APP_URL: app.url };
    const axon = await startAxon(read('docker/axon.toml'), { env });
    const url = `http://${ADMIN_ADDR}/ready`;
    expect(await check(url)).toMatchObject({ code: 0 });

    const reply = request(`http://${LISTEN_ADDR}/`);
    await expect.poll(() => held.length).toBe(1);
    axon.signal('SIGTERM');
    await axon.waitForLog('shutting down');
    await expect.poll(async () => (await request(url)).status).toBe(503);
    expect(await check(url)).toMatchObject({ code: 1, stdout: `${url} answered 503\n` });

    held[0].end();
    expect((await reply).status).toBe(200);
    await axon.exited;
    expect(await check(url)).toMatchObject({ code: 1, stdout: expect.stringMatching(/REFUSED/) });
  });
});

describe('the Compose file', () => {
  const config = parse(read('compose/axon/axon.toml'));

  it('mounts files that exist and parse', () => {
    const mounts = Object.values(services).flatMap(({ volumes = [] }) => volumes);
    const sources = mounts.map((mount) => mount.split(':')[0]).filter((at) => at.startsWith('.'));
    const { context, dockerfile } = services.axon.build;
    const paths = [...sources, join(context, dockerfile)];
    expect(paths.filter((at) => !existsSync(pathOf('compose', at)))).toEqual([]);
    expect(() => filesEndingIn(/\.yml$/).forEach(readYaml)).not.toThrow();
  });

  it("agrees with the gateway's config on ports and the time to stop", () => {
    const admin = portOf(config.admin.addr);
    expect(services.axon.ports.map(portOf)).toEqual([portOf(config.listen_addr), admin]);
    const [{ scrape_configs }] = readYaml('compose/prometheus.yml');
    expect(scrape_configs[0].static_configs).toEqual([{ targets: [`axon:${admin}`] }]);
    expect(read('docker/healthcheck.mjs')).toContain(`:${admin}/ready`);
    expect(parseInt(services.axon.stop_grace_period)).toBeGreaterThan(
      parseInt(config.shutdown_timeout),
    );
  });
});

describe('the Kubernetes manifests', () => {
  const config = parse(podConfig);
  const ports = Object.fromEntries(container.ports.map((port) => [port.name, port.containerPort]));

  it('agree with each other and with the config', () => {
    expect(ports).toEqual({ http: portOf(config.listen_addr), admin: portOf(config.admin.addr) });
    for (const { spec } of manifests.filter(({ spec }) => spec?.selector)) {
      expect(spec.selector.matchLabels ?? spec.selector).toEqual(pod.metadata.labels);
      for (const { targetPort } of spec.ports ?? []) expect(ports).toHaveProperty(targetPort);
    }
    const volume = pod.spec.volumes.find((it) => it.configMap?.name === configMap.metadata.name);
    const { mountPath } = container.volumeMounts.find(({ name }) => name === volume.name);
    expect(container.args.at(-1)).toBe(`${mountPath}/axon.toml`);
    const pause = Number(container.lifecycle.preStop.exec.command.at(-1));
    expect(pod.spec.terminationGracePeriodSeconds).toBeGreaterThan(
      pause + parseInt(config.shutdown_timeout),
    );
  });

  it('probe what the gateway answers without the token', async () => {
    const local = { http: await freePort(), admin: await freePort() };
    const text = podConfig
      .replace(`:${ports.http}`, `127.0.0.1:${local.http}`)
      .replace(`:${ports.admin}`, `127.0.0.1:${local.admin}`)
      .replace(config.routes['/'].target, (await startEcho()).url);
    await startAxon(text, { env: { AXON_ADMIN_TOKEN: TOKEN } });
    const statusOf = async ({ port, path }) =>
      (await request(`http://127.0.0.1:${local[port]}${path}`)).status;

    for (const probe of ['startupProbe', 'readinessProbe', 'livenessProbe']) {
      expect(await statusOf(container[probe].httpGet), probe).toBe(200);
    }
    expect(await statusOf({ port: 'admin', path: '/metrics' })).toBe(401);
    expect(await statusOf({ port: 'http', path: '/' })).toBe(200);
  });
});
