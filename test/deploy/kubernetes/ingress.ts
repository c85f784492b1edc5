import { once } from 'node:events';
import { Agent, createServer, request } from 'node:http';
import { pipeline } from 'node:stream';
import { LOOPBACK } from '@spancast/test-tools';

/**
 * A proxy in front of a Service, as an ingress controller is: it takes a ready endpoint for each request, and keeps its
 * connections open. It hides no failure by trying another pod, unless an idle connection was closed as it was taken.
 */
export async function startIngress(network, service) {
  const agent = new Agent({ keepAlive: true });
  const pass = (incoming, outgoing) => {
    const { method, url: path, headers } = incoming;
    const endpoint = network.pickEndpoint(service);
    const fail = (cause) =>
      ingress.failures.push(`${new Date().toISOString()} ${method} ${path.split('?')[0]}: ${cause}`);
    if (!endpoint) return (fail('no endpoint'), void outgoing.writeHead(503).end());
    const passed = request({ ...endpoint, agent, method, path, headers }, (answer) => {
      if (answer.statusCode >= 500) fail(answer.statusCode);
      else if (path.includes('.m4s')) ingress.segmentCount++;
      pipeline(answer, outgoing.writeHead(answer.statusCode, answer.headers), () => undefined);
    });
    passed.on('error', (error) => {
      if (outgoing.destroyed || outgoing.headersSent) return;
      if (passed.reusedSocket && method === 'GET') return pass(incoming, outgoing);
      fail(error.message);
      outgoing.writeHead(502).end();
    });
    outgoing.on('close', () => outgoing.writableFinished || passed.destroy());
    if (method === 'GET') passed.end();
    else incoming.pipe(passed);
  };
  const server = createServer({ keepAliveTimeout: 75_000 }, pass);
  await once(server.listen(0, LOOPBACK), 'listening');
  const ingress = {
    url: `http://${LOOPBACK}:${server.address()['port']}`,
    segmentCount: 0,
    failures: [],
    stop: () => (server.close().closeAllConnections(), agent.destroy()),
  };
  return ingress;
}
