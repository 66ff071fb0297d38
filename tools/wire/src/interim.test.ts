import { requestH2 } from '@axon/testing';
import { expect, it } from 'vitest';
import { GET_AND_CLOSE, reply, serve } from './gateway.fixture.js';

it('leaves a Content-Length out of an interim response', async () => {
  const gateway = await serve((exchange) => {
    exchange.response.informational(103, ['Link', '</a.css>', 'Content-Length', '4']);
    reply(exchange);
  });
  expect(await requestH2(gateway.url)).toMatchObject({ status: 200, text: 'ok' });
  const received = await (await gateway.send(GET_AND_CLOSE)).untilClosed();
  expect(received).toMatch(/^HTTP\/1.1 103 [^\r]*\r\nLink: <\/a.css>\r\n\r\nHTTP\/1.1 200/);
});
