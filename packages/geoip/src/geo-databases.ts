import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { messageOf, type GeoDatabases, type GeoLocation } from '@axon/core';
import { open, validate, type CountryResponse, type Reader } from 'maxmind';

/** Decoded records that are kept. */
const MAX_CACHED = 10_000;

/** Reads MaxMind Country and City files, whole, into memory. */
export const geoDatabases: GeoDatabases = {
  async revision(path) {
    const { ino, size, mtimeMs, ctimeMs } = await stat(path).catch(refuse(path));
    return [ino, size, mtimeMs, ctimeMs].join(' ');
  },

  async open(path) {
    const options = { cache: { max: MAX_CACHED } };
    const reader = await open<CountryResponse>(path, options).catch(refuse(path));
    return { locate: (address) => locate(reader, address) };
  },
};

function refuse(path: string): (cause: unknown) => never {
  return (cause) => {
    const problem = `cannot read ${resolve(path)} as a MaxMind database`;
    throw new Error(`geoip_path: ${problem}: ${messageOf(cause)}`, { cause });
  };
}

function locate(reader: Reader<CountryResponse>, address: string): GeoLocation | undefined {
  // The reader would take the first 32 bits of an IPv6 address for an IPv4 one.
  if (!validate(address) || (reader.metadata.ipVersion === 4 && address.includes(':'))) {
    return undefined;
  }
  try {
    const record = reader.get(address);
    if (!record) return undefined;
    return {
      country: asCode((record.country ?? record.registered_country)?.iso_code),
      continent: asCode(record.continent?.code),
    };
  } catch {
    // A damaged record costs its clients their zone, not their requests.
    return undefined;
  }
}

/** A file can hold any type of value under any name. */
function asCode(value: unknown): string | undefined {
  return typeof value === 'string' ? value : undefined;
}
