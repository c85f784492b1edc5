// What readers and nodes say to each other about the array itself. Bytes are those of the JSON, both ways.
import { sum } from './installation.ts';

const OF_MEMBERSHIP = new Set(['status', 'enrol', 'adopt']);

/** Opens a reader whose calls are counted, by node. A call that a dead node refuses counts too. */
async function openCounted(site) {
  const tallies = site.rack.hosts.map(() => ({ calls: 0, bytes: 0 }));
  for (const [at, host] of site.rack.hosts.entries()) {
    const connect = host.connect.bind(host);
    host.connect = (...hooks) => {
      const connection = connect(...hooks);
      const call = async (name, request) => {
        if (!OF_MEMBERSHIP.has(name)) return connection.call(name, request);
        tallies[at].calls++;
        tallies[at].bytes += JSON.stringify(request).length;
        const answer = await connection.call(name, request);
        tallies[at].bytes += JSON.stringify(answer).length;
        return answer;
      };
      return { ...connection, call };
    };
  }
  const array = await site.open();
  for (const host of site.rack.hosts) delete host.connect;
  return { array, tallies };
}

/** The calls and bytes of each of these readers, on average, during the work. */
async function during(readers, work) {
  const tallies = readers.flatMap((reader) => reader.tallies);
  for (const tally of tallies) Object.assign(tally, { calls: 0, bytes: 0 });
  await work();
  const [calls, bytes] = ['calls', 'bytes'].map((field) => sum(tallies.map((tally) => tally[field])) / readers.length);
  return { calls, bytes };
}

/** It leaves the last node dead. Rates are for each second, and `change` is beyond the probes that were due anyway. */
export async function measureProbes(site, readerCount) {
  const { clock, hosts } = site.rack;
  const readers = [];
  while (readers.length < readerCount) readers.push(await openCounted(site));
  // Long enough for every node to have its turn.
  const seconds = Math.max(10, Math.ceil(hosts.length / 10) + 1);
  const aRound = () => clock.run(1000 * seconds);
  const rates = async () => {
    const { calls, bytes } = await during(readers, aRound);
    return { calls: calls / seconds, bytes: bytes / seconds };
  };
  await clock.run(1000);
  const idle = await rates();

  const author = await openCounted(site);
  let ofAuthor;
  const ofReader = await during(readers, async () => {
    ofAuthor = await during([author], () => site.finish(author.array.moves.restripe()));
    await aRound();
  });
  await author.array.close();

  hosts.at(-1).kill();
  await aRound();
  const withOneDead = await rates();
  await Promise.all(readers.map(({ array }) => array.close()));
  const change = { authorBytes: ofAuthor.bytes, readerBytes: ofReader.bytes - seconds * idle.bytes };
  return { idle, withOneDead, change };
}
