import { chooseCoding } from '../http/accept-encoding.js';
import { getField, joinField, toFieldValue } from '../http/fields.js';
import type { StaticConfig } from '../model/index.js';
import type { Clock, Coding, FileStore, FoundFile } from '../ports/index.js';
import { readExactly } from './file-sender.js';
import { CODING_SUFFIXES, mediaTypeOf, represent, type Representation } from './representation.js';

const TWIN_CODINGS: readonly Coding[] = ['br', 'gzip'];
export const MAX_FILE_IN_MEMORY = 256 * 1024;

/** A file and its precompressed twins. */
export interface Asset {
  readonly plain: Representation;
  readonly twins: ReadonlyMap<Coding, Representation>;
}

/** `needs_slash`: a directory with an index, named without the slash that its links rely on. */
export type Lookup = Asset | 'needs_slash' | 'missing' | 'denied';

export function chooseRepresentation(asset: Asset, request: readonly string[]): Representation {
  // A part of a twin cannot be decoded alone.
  if (asset.twins.size === 0 || getField(request, 'range') !== undefined) return asset.plain;
  const coding = chooseCoding(joinField(request, 'accept-encoding'), [...asset.twins.keys()]);
  return (coding && asset.twins.get(coding)) ?? asset.plain;
}

/** Finds what a path means under one static route, and reads it if it is small. */
export class AssetFinder {
  constructor(
    private readonly config: StaticConfig,
    private readonly files: FileStore,
    private readonly clock: Clock,
  ) {}

  async find(path: string, endsInSlash: boolean): Promise<Lookup> {
    const { root, indexFiles } = this.config;
    const found = await this.files.find(root, path);
    if (typeof found === 'object') return endsInSlash ? 'missing' : this.load(path, found);
    if (found !== 'directory') return found;
    for (const name of indexFiles) {
      const indexPath = path === '' ? name : `${path}/${name}`;
      const index = await this.files.find(root, indexPath);
      if (index === 'denied') return index;
      if (typeof index === 'object')
        return endsInSlash ? this.load(indexPath, index) : 'needs_slash';
    }
    return 'missing';
  }

  private async load(path: string, file: FoundFile): Promise<Asset> {
    const { cacheControl } = this.config;
    const twinFiles = await this.findTwins(path);
    const type = mediaTypeOf(path);
    const fields = cacheControl ? ['Cache-Control', toFieldValue(cacheControl)] : [];
    if (twinFiles.size > 0) fields.push('Vary', 'Accept-Encoding');
    const prepare = async (found: FoundFile, coding?: Coding): Promise<Representation> => ({
      ...represent(found, { type, coding, fields }, this.clock.wallTime()),
      content: file.size <= MAX_FILE_IN_MEMORY ? await readSmall(found) : undefined,
    });
    const twins = new Map<Coding, Representation>();
    for (const [coding, twin] of twinFiles) twins.set(coding, await prepare(twin, coding));
    return { plain: await prepare(file), twins };
  }

  private async findTwins(path: string): Promise<Map<Coding, FoundFile>> {
    const twins = new Map<Coding, FoundFile>();
    for (const coding of this.config.precompressed ? TWIN_CODINGS : []) {
      const twin = await this.files.find(this.config.root, path + CODING_SUFFIXES[coding]);
      if (typeof twin === 'object') twins.set(coding, twin);
    }
    return twins;
  }
}

/** A file that cannot be had whole is left on disk; sending it from there reports why. */
async function readSmall(found: FoundFile): Promise<Buffer | undefined> {
  if (found.size > MAX_FILE_IN_MEMORY) return undefined;
  const file = await found.open();
  if (typeof file === 'string') return undefined;
  try {
    return await readExactly(file, 0, found.size);
  } finally {
    file.close();
  }
}
