import { expect, it } from 'vitest';
import { findTitle } from './find-title.ts';

const titles = ['My Film', 'my film', 'Aurora'].map((name, id) => ({ id, name, sourceName: `${name}.mkv` }));
const find = async (name) => (await findTitle({ titles: () => titles }, name)).id;

it('minds case only where it tells two titles apart', async () => {
  expect(await Promise.all(['My Film', 'my film.mkv', 'AURORA'].map(find))).toEqual([0, 1, 2]);
  await expect(find('MY FILM')).rejects.toThrow('give one of their ids: 0, 1.');
  await expect(find('Aur')).rejects.toThrow('No title has');
});
