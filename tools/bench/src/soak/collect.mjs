// Loaded into the gateway, so that its heap can be read without the garbage.
process.on('SIGUSR2', () => {
  globalThis.gc?.();
  globalThis.gc?.();
  console.error(`heap ${process.memoryUsage().heapUsed}`);
});
