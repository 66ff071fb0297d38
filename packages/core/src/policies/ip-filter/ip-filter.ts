import { Failure } from '../../failure.js';
import type { Stage } from '../../lifecycle/stage.js';
import type { IpFilterConfig } from '../../model/request-policies.js';
import { AddressSet } from '../../net/address-set.js';

const REFUSED = new Failure('forbidden', "the IP filter refuses the client's address");

export function compileIpFilter({ allow, deny }: IpFilterConfig): Stage {
  const allowed = allow.length > 0 ? new AddressSet(allow) : undefined;
  const denied = new AddressSet(deny);
  return (call) =>
    denied.has(call.clientAddress) || allowed?.has(call.clientAddress) === false
      ? call.fail(REFUSED)
      : 'continue';
}
