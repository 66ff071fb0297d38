import { constants } from 'node:fs';
import { lstat, mkdir, open, rename, rm, unlink, writeFile } from 'node:fs/promises';
import type { FileHandle } from 'node:fs/promises';
import { dirname } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { crc32 } from 'node:zlib';
import { ENTRY_MAGIC } from '@axon/core';
import { unlessAbsent } from './layout.js';

export const CHECKSUM_SIZE = 4;
const SLICE = 2 ** 20;
/** A link is not followed, and a pipe is not waited on. */
const CAUTIOUS = constants.O_NOFOLLOW | constants.O_NONBLOCK;

async function checksum(parts: readonly Buffer[]): Promise<Buffer> {
  let sum = 0;
  for (const part of parts) {
    for (let at = 0; at < part.length; at += SLICE) {
      if (at > 0) await nextTurn();
      sum = crc32(part.subarray(at, at + SLICE), sum);
    }
  }
  const bytes = Buffer.alloc(CHECKSUM_SIZE);
  bytes.writeUInt32BE(sum);
  return bytes;
}

/** Up to `wanted(size)` bytes from the start of a regular file. */
export async function readStart(
  path: string,
  wanted: (size: number) => number,
): Promise<Buffer | undefined> {
  const file = await unlessAbsent(open(path, constants.O_RDONLY | CAUTIOUS));
  if (!file) return undefined;
  try {
    const stats = await file.stat();
    if (!stats.isFile()) return undefined;
    const buffer = Buffer.allocUnsafeSlow(Math.min(stats.size, wanted(stats.size)));
    return buffer.subarray(0, (await file.read(buffer, 0, buffer.length, 0)).bytesRead);
  } finally {
    await file.close();
  }
}

/** What comes before the checksum, if that is right. */
export async function verified(bytes: Buffer): Promise<Buffer | undefined> {
  const content = bytes.subarray(0, -CHECKSUM_SIZE);
  return (await checksum([content])).equals(bytes.subarray(-CHECKSUM_SIZE)) ? content : undefined;
}

/** Whose file this is. A power cut can leave one of ours short, or full of zeros. */
export async function ownerOf(path: string): Promise<'nobody' | 'axon' | 'another'> {
  const stats = await unlessAbsent(lstat(path));
  if (stats && !stats.isFile()) return 'another';
  const start = stats && (await readStart(path, () => ENTRY_MAGIC.length));
  if (!start) return 'nobody';
  const torn = start.every((byte) => byte === 0);
  return torn || start.equals(ENTRY_MAGIC.subarray(0, start.length)) ? 'axon' : 'another';
}

export async function removeFile(path: string): Promise<boolean> {
  return (await unlessAbsent(unlink(path).then(() => true))) ?? false;
}

export async function removeEntry(path: string): Promise<boolean> {
  return (await ownerOf(path)) === 'axon' && removeFile(path);
}

/** The time of modification is the expiry, so the cleaner need not open the file. */
async function create(path: string, expiresAtMs: number, fill?: (file: FileHandle) => unknown) {
  const openIt = () => open(path, constants.O_WRONLY | constants.O_CREAT | CAUTIOUS, 0o600);
  let file = await unlessAbsent(openIt());
  if (!file) {
    await mkdir(dirname(path), { recursive: true, mode: 0o700 });
    file = await openIt();
  }
  try {
    await fill?.(file);
    await file.utimes(expiresAtMs / 1000, expiresAtMs / 1000);
  } finally {
    await file.close();
  }
}

export function writeMark(path: string, expiresAtMs: number): Promise<void> {
  return create(path, expiresAtMs);
}

/** Readers see the old file or the new one, never a part. */
export async function writeEntry(
  path: string,
  temporary: string,
  parts: readonly Buffer[],
  expiresAtMs: number,
): Promise<void> {
  const content = [...parts, await checksum(parts)];
  try {
    await create(temporary, expiresAtMs, (file) => writeFile(file, content));
    await rename(temporary, path);
  } catch (error) {
    await unlessAbsent(rm(temporary));
    throw error;
  }
}
