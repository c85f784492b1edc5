import { Command } from 'commander';
import { expect, it } from 'vitest';
import { gatewayFlags } from './gateway.ts';

it('refuses a bad admin token without repeating it', () => {
  const command = new Command().exitOverride();
  for (const option of gatewayFlags()) command.addOption(option);
  expect(() => command.parse(['--admin-token', 'open sesame'], { from: 'user' })).toThrow(/^(?!.*sesame).*ASCII/);
});
