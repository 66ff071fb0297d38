// The image has no curl. Exits with 0 while the gateway is ready, and otherwise with 1.
const url = process.env.HEALTHCHECK_URL ?? 'http://127.0.0.1:9901/ready';

try {
  const { status } = await fetch(url, { redirect: 'manual', signal: AbortSignal.timeout(4000) });
  console.log(`${url} answered ${status}`);
  process.exit(status === 200 ? 0 : 1);
} catch (error) {
  const cause = error instanceof Error && error.cause instanceof Error ? error.cause : error;
  console.log(`${url} did not answer: ${String(cause)}`);
  process.exit(1);
}
