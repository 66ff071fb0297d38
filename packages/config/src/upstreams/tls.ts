import type { UpstreamTlsConfig } from '@axon/core';
import { z } from 'zod';
import type { Context } from '../context.js';
import { readAuthorities, readKeyPair } from '../files/certificates.js';
import { hostName } from '../schema/addresses.js';
import type { Read } from '../schema/table.js';
import { filePath, flag } from '../schema/values.js';

export const upstreamTls = z.strictObject({
  ca_path: filePath.optional().describe("PEM authorities to trust in place of Node's own."),
  server_name: hostName.optional().describe("The name to verify. Default: the target's host."),
  cert_path: filePath.optional().describe('A PEM client certificate.'),
  key_path: filePath.optional().describe("The client certificate's PEM key."),
  insecure: flag.prefault(false).describe("Do not verify the target's certificate."),
});

export function buildUpstreamTls(
  tls: Read<typeof upstreamTls>,
  context: Context,
): UpstreamTlsConfig {
  return {
    ca: readAuthorities(context, [tls, 'ca_path'], tls.ca_path),
    serverName: tls.server_name,
    certificate: readKeyPair(context, tls),
    insecure: tls.insecure,
  };
}
