import { lacks } from '@spancast/test-tools';
import { beforeAll, describe, expect, it } from 'vitest';
import { runCommand } from '../../apps/cli/src/commands/run.ts';
import { chartWithOlderDefaults, componentOf, envOf, render, selects } from './render.ts';
import { VALUE_SETS } from './value-sets.ts';

const ACCESS_FLAG = /^--(viewer-token|oidc|proxy|viewings|audit|webhook)-|-(proxies|per-address|groups|sign-in)$/;
const { access } = VALUE_SETS;
const SECRETS = {
  'viewer-token-secret': access.viewerTokens.secret,
  'oidc-client-secret': access.signIn.oidc.clientSecret,
};
const OIDC = { issuer: 'https://id.example', clientId: 'video' };

const flagsOf = (command) => command.options.filter(({ long }) => ACCESS_FLAG.test(long));

describe.skipIf(lacks('helm'))("the chart's values for access", () => {
  let plain, full;
  beforeAll(async () => {
    [plain, full] = await Promise.all([render(), render(access)]);
  });

  it('set nothing by default, and otherwise every flag for access in just the services that have it', () => {
    const variables = runCommand().commands.flatMap((command) => flagsOf(command).map(({ envVar }) => envVar));
    expect(
      plain.workloads.flatMap((each) => Object.keys(envOf(each))).filter((name) => variables.includes(name)),
    ).toEqual([]);
    for (const command of runCommand().commands) {
      const [before, after] = [plain, full].map(({ workload }) => envOf(workload(command.name())));
      const added = Object.keys(after).filter((name) => !(name in before));
      expect(added.sort(), command.name()).toEqual(
        flagsOf(command)
          .map(({ envVar }) => envVar)
          .sort(),
      );
    }
  });

  it('are written as the flags read them', () => {
    const read = (service) => {
      const env = envOf(full.workload(service));
      const flags = flagsOf(runCommand().commands.find((command) => command.name() === service));
      const texts = flags.filter(({ envVar }) => typeof env[envVar] === 'string');
      return Object.fromEntries(texts.map(({ long, envVar, parseArg = String }) => [long, parseArg(env[envVar])]));
    };
    expect({ ...read('gateway'), ...read('media-edge') }).toEqual({
      '--viewer-token-jwks': 'https://portal.example/jwks.json',
      '--viewer-token-issuer': 'https://portal.example',
      '--viewer-token-audience': 'video',
      '--require-sign-in': 'on',
      '--admin-groups': ['video admins', 'it: #ops'],
      '--oidc-issuer': 'https://id.example/realms/campus/',
      '--oidc-client-id': '0123',
      '--oidc-scopes': ['profile', 'roles'],
      '--oidc-user-claim': 'email',
      '--oidc-groups-claim': 'realm_access.roles',
      '--proxy-user-header': 'x-user',
      '--proxy-groups-header': 'x-groups',
      '--proxy-groups-separator': '|',
      '--trusted-proxies': ['10.42.0.0/16', 'fd00::/8'],
      '--sessions-per-address': 1_000_000,
      '--connections-per-address': 'off',
      '--failed-sign-ins-per-address': 20,
      '--viewings-days': 0,
      '--audit-days': 30,
      '--webhook-private-addresses': 'true',
    });
  });

  it('put a secret in a Secret and nowhere else, and restart only the pods that read one that changes', async () => {
    for (const [key, secret] of Object.entries(SECRETS)) {
      const { secretKeyRef } = envOf(full.workload('gateway'))[`SPANCAST_${key.toUpperCase().replaceAll('-', '_')}`];
      const { data } = full.all('Secret').find(({ metadata }) => metadata.name === secretKeyRef.name);
      expect(atob(data[secretKeyRef.key])).toBe(secret);
      const rest = JSON.stringify(full.objects.filter(({ kind }) => kind !== 'Secret'));
      expect([rest.includes('a secret of'), rest.includes(btoa(secret))]).toEqual([false, false]);
    }
    const { workloads } = await render({ ...access, viewerTokens: { ...access.viewerTokens, secret: 'x'.repeat(32) } });
    const changed = workloads.filter(
      (each) => JSON.stringify(each) !== JSON.stringify(full.workload(componentOf(each))),
    );
    expect(changed.map(componentOf).sort()).toEqual(['gateway', 'rtsp-gateway']);
  });

  it('take Secrets of your own, and reused values that lack the new keys', async () => {
    const chart = chartWithOlderDefaults((values) => {
      for (const key of ['viewerTokens', 'signIn', 'trustedProxies', 'perAddress', 'viewings', 'audit', 'webhooks']) {
        values[key] = undefined;
      }
      delete values.networkPolicy.gatewayFrom;
    });
    expect((await render({}, { chart })).workloads).toEqual(plain.workloads);
    const values = {
      existingSecret: 'mine',
      viewerTokens: { existingSecret: 'portal' },
      signIn: { required: false, oidc: { ...OIDC, existingSecret: 'provider' } },
    };
    const { all, workload } = await render(values, { chart });
    expect(all('Secret')).toEqual([]);
    expect(envOf(workload('gateway'))).toMatchObject({
      SPANCAST_VIEWER_TOKEN_SECRET: { secretKeyRef: { name: 'portal', key: 'viewer-token-secret' } },
      SPANCAST_OIDC_CLIENT_SECRET: { secretKeyRef: { name: 'provider', key: 'oidc-client-secret' } },
      SPANCAST_REQUIRE_SIGN_IN: 'off',
    });
  });

  it("let only the proxy and `helm test` reach the gateway, and keep RTSP clients' addresses", () => {
    const ofGateway = (kind, name) => full.all(kind).find((object) => componentOf(object) === name).spec;
    const { from } = ofGateway('NetworkPolicy', 'gateway').ingress.find(({ ports }) => ports[0].port === 8080);
    const pods = {
      proxy: { app: 'proxy' },
      test: full.all('Pod')[0].metadata.labels,
      ingest: full.workload('ingest').spec.template.metadata.labels,
      stranger: {},
    };
    const allowed = Object.keys(pods).filter((name) =>
      from.some(({ podSelector }) => selects(podSelector, pods[name])),
    );
    expect(allowed).toEqual(['proxy', 'test']);
    expect(ofGateway('Service', 'rtsp-gateway').externalTrafficPolicy).toBe('Local');
  });

  it.each([
    [{ viewerTokens: { secret: 'hunter2' } }, 'at least 32 bytes'],
    [{ viewerTokens: { secret: 'hunter2'.repeat(5), existingSecret: 'mine' } }, 'and not both'],
    [{ viewerTokens: { audience: 'video' } }, 'No viewer token could be verified'],
    [{ signIn: { oidc: { ...OIDC, clientSecret: 'hunter2', existingSecret: 'mine' } } }, 'and not both'],
    [{ signIn: { oidc: { issuer: OIDC.issuer } } }, 'set signIn.oidc.clientId'],
    [{ signIn: { oidc: { clientSecret: 'hunter2' } } }, 'clientSecret needs a provider'],
    [{ signIn: { oidc: { ...OIDC, issuer: 'http://id.example' } } }, 'issuer must be a URL that starts with https://'],
    [{ signIn: { proxy: { userHeader: 'x-user' } } }, 'name the proxy in trustedProxies'],
    [{ signIn: { proxy: { groupsHeader: 'x-groups' } } }, 'needs signIn.proxy.userHeader'],
    [{ signIn: { adminGroups: ['admins'] } }, 'Nobody would be in signIn.adminGroups'],
    [{ trustedProxies: ['ingress.example'] }, 'Each of trustedProxies must be an IP address'],
    [{ perAddress: { sessions: 30 }, ingress: { enabled: true } }, 'would count all viewers as one'],
    [{ perAddress: { failedSignIns: 0 } }, '/perAddress/failedSignIns'],
    [{ networkPolicy: { ...access.networkPolicy, enabled: false } }, 'would keep nobody out'],
  ])('refuse %j, and repeat no secret', async (values, cause) => {
    const { stderr } = await render(values).catch((error) => error);
    expect(stderr).toContain(cause);
    expect(stderr).not.toContain('hunter2');
  });
});
