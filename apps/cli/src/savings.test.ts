import { expect, it } from 'vitest';
import { describeSaving } from './savings.ts';

it.each([
  [0.375, '37.5%: the same disks carry 1.60 times the viewers'],
  [1, '100.0%'],
  [-0.0001, '0.0%'],
  [-0.02, '-2.0%'],
])('describes a saving of %d', (saved, words) => expect(describeSaving(saved)).toBe(words));
