import type { Transform } from 'node:stream';
import zlib from 'node:zlib';
import type { Coding, Compressors, Encoder, EncoderOutput } from '@axon/core';

type Stream = Transform & zlib.Zlib;

interface Codec {
  readonly open: () => Stream;
  /** The kind of flush that keeps the history, so that later events still compress well. */
  readonly flushKind: number;
}

/** What Node 22.15 added, and the types of Node 20 lack. */
interface Zstd {
  readonly createZstdCompress: (options: { params: Record<number, number> }) => Stream;
  readonly constants: Readonly<Record<'ZSTD_c_windowLog' | 'ZSTD_e_flush', number>>;
}

/** 256 KiB. The default windows cost several megabytes for each response in progress. */
const WINDOW_BITS = 18;
const BROTLI_QUALITY = 4;

const hasZstd = (module: object): module is Zstd => 'createZstdCompress' in module;

function availableCodecs(): Map<Coding, Codec> {
  const { constants } = zlib;
  const codecs = new Map<Coding, Codec>();
  const brotli = {
    [constants.BROTLI_PARAM_QUALITY]: BROTLI_QUALITY,
    [constants.BROTLI_PARAM_LGWIN]: WINDOW_BITS,
  };
  codecs.set('br', {
    open: () => zlib.createBrotliCompress({ params: brotli }),
    flushKind: constants.BROTLI_OPERATION_FLUSH,
  });
  const runtime: object = zlib;
  if (hasZstd(runtime)) {
    const params = { [runtime.constants.ZSTD_c_windowLog]: WINDOW_BITS };
    codecs.set('zstd', {
      open: () => runtime.createZstdCompress({ params }),
      flushKind: runtime.constants.ZSTD_e_flush,
    });
  }
  return codecs.set('gzip', { open: () => zlib.createGzip(), flushKind: constants.Z_SYNC_FLUSH });
}

function createEncoder(codec: Codec, output: EncoderOutput): Encoder {
  const stream = codec.open();
  let wanted = true;
  stream.on('data', (chunk: Buffer) => {
    if (wanted && !output.data(chunk)) stream.pause();
  });
  stream.on('drain', () => {
    if (wanted) output.drain();
  });
  stream.on('end', () => {
    if (wanted) output.end();
  });
  stream.on('error', (error) => {
    if (wanted) output.error(error);
  });
  return {
    write: (chunk) => stream.write(chunk),
    flush: () => stream.flush(codec.flushKind),
    end: () => void stream.end(),
    resume: () => void stream.resume(),
    destroy() {
      wanted = false;
      stream.destroy();
    },
  };
}

const codecs = availableCodecs();

/** Node's zlib streams, which work on the thread pool. */
export const compressors: Compressors = {
  codings: [...codecs.keys()],
  create(coding, output) {
    const codec = codecs.get(coding);
    if (!codec) throw new Error(`Node ${process.version} cannot compress with ${coding}`);
    return createEncoder(codec, output);
  },
};
