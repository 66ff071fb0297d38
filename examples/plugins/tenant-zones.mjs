// Sends each tenant to the least busy target of its zone, or to any target while that zone is down.

/** @typedef {{ header?: string, zones?: Record<string, string>, default_zone?: string }} Options */

/** @type {import('axon-gateway/plugin').Plugin<Options, Map<string | undefined, string>>} */
export default {
  init: ({ options }) => new Map(Object.entries(options.zones ?? {})),

  pickTarget(targets, request, { options, state: zones }) {
    const tenant = request.headers.get(options.header ?? 'x-tenant');
    const zone = zones.get(tenant) ?? options.default_zone;
    return targets
      .filter((target) => target.zone === zone)
      .sort((a, b) => a.inFlight / a.weight - b.inFlight / b.weight)[0];
  },
};
