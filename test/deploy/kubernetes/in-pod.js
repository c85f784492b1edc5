// Loaded before a pod's Node program. It gives what a container's namespaces would: the pod's host name, and the
// cluster's DNS and no other.
import dns from 'node:dns';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { isIP } from 'node:net';
import os from 'node:os';

const { HOSTNAME, POD_HOSTS_FILE } = process.env;

os.hostname = () => HOSTNAME;

dns.promises.lookup = async (hostname, options) => {
  const lines = isIP(hostname) ? [`${hostname} ${hostname}`] : fs.readFileSync(POD_HOSTS_FILE, 'utf8').split('\n');
  const found = lines
    .map((line) => line.split(' '))
    .filter(([, ...names]) => names.includes(hostname.replace(/\.$/, '')))
    .map(([address]) => ({ address, family: isIP(address) }));
  if (found.length > 0) return options?.all ? found : found[0];
  throw Object.assign(new Error(`getaddrinfo ENOTFOUND ${hostname}`), { code: 'ENOTFOUND', hostname });
};

dns.lookup = (hostname, options, callback = options) => {
  const answer = (found) => (options.all ? [found] : [found.address, found.family]);
  dns.promises.lookup(hostname, options).then(
    (found) => setImmediate(callback, null, ...answer(found)),
    (error) => setImmediate(callback, error),
  );
};

syncBuiltinESMExports();
