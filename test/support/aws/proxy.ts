// A company's proxy on loopback. It reaches one host, the stand-in, and refuses every other.

import { once } from 'node:events';
import { createServer } from 'node:http';
import { type AddressInfo, connect } from 'node:net';
import type { Duplex } from 'node:stream';
import { afterTest } from '../cleanup';

/** @param login the "user:password" that the proxy asks for, if any */
export async function startProxy(allowedHost: string, login?: string) {
  const sockets = new Set<Duplex>();
  /** The local port of each connection that the proxy made to the stand-in. */
  const tunnelPorts = new Set<number | undefined>();
  const server = createServer((_, response) => response.writeHead(405).end());
  server.on('connect', ({ url, headers }, client: Duplex) => {
    sockets.add(client.on('error', () => {}));
    if (login && headers['proxy-authorization'] !== `Basic ${btoa(login)}`) {
      return void client.end('HTTP/1.1 407 Proxy Authentication Required\r\n\r\n');
    }
    if (url !== allowedHost) return void client.end('HTTP/1.1 403 Forbidden\r\n\r\n<html>Blocked</html>');
    const target = connect(Number(url.split(':')[1]), '127.0.0.1', () => {
      tunnelPorts.add(target.localPort);
      client.write('HTTP/1.1 200 Connection established\r\n\r\n');
      client.pipe(target).pipe(client);
    });
    sockets.add(target.on('error', () => client.destroy()));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return { host: `127.0.0.1:${(server.address() as AddressInfo).port}`, tunnelPorts };
}
