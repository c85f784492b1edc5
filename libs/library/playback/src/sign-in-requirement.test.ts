import { openCatalogue } from '@spancast/catalogue/testing';
import { expect, it } from 'vitest';
import { SignInRequirement } from './sign-in-requirement.ts';

it('stores each change of the setting differently, so that a backup sees one that was undone', async () => {
  const parts = await openCatalogue();
  const stored = new Set();
  for (const required of [false, true, false, false]) {
    const requirement = await SignInRequirement.open(parts, required);
    expect(requirement.isOn).toBe(required);
    await requirement.stop();
    stored.add(await parts.store.getRecord('site-access/sign-in'));
  }
  expect(stored.size).toBe(3);
});
