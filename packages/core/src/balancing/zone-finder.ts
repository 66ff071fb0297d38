import type { GeoConfig } from '../model/index.js';
import { parseAddress, parseRange } from '../net/address-set.js';
import type { GeoDatabase } from '../ports/index.js';

const MAX_REMEMBERED = 1024;

/** Also countries' codes. Reading them both ways would send Saudi Arabia to South America. */
const CONTINENT_CODES = new Set(['af', 'as', 'na', 'sa']);

/** Places a client address. Zone names are in lower case. */
export class ZoneFinder {
  private readonly ranges;
  private readonly remembered = new Map<string, readonly string[]>();

  constructor(
    zones: GeoConfig['zones'],
    private readonly database: GeoDatabase | undefined,
  ) {
    this.ranges = Object.entries(zones)
      .flatMap(([zone, texts]) =>
        texts
          .map(parseRange)
          .filter((range) => range !== undefined)
          .map(([base, bits]) => ({ zone: zone.toLowerCase(), base, bits })),
      )
      .sort((a, b) => b.bits - a.bits);
  }

  /** Best first: the ranges that hold it from narrow to wide, its country, its continent. */
  zonesOf(client: string): readonly string[] {
    let zones = this.remembered.get(client);
    if (!zones) {
      zones = this.find(client);
      if (this.remembered.size >= MAX_REMEMBERED) this.remembered.clear();
      this.remembered.set(client, zones);
    }
    return zones;
  }

  private find(client: string): string[] {
    const address = parseAddress(client);
    if (!address) return [];
    const zones = this.ranges
      .filter(({ base, bits }) => address.kind() === base.kind() && address.match(base, bits))
      .map(({ zone }) => zone);
    const location = this.database?.locate(address.toString());
    const country = location?.country?.toLowerCase();
    if (country && !CONTINENT_CODES.has(country)) zones.push(country);
    if (location?.continent) zones.push(location.continent.toLowerCase());
    return zones;
  }
}
