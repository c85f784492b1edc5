import { expect, it } from 'vitest';
import { subtitleRolesOf } from './subtitle-roles.ts';

it.each([
  [{ title: 'English' }, {}, []],
  [{}, { hearing_impaired: 1 }, ['sdh']],
  [{}, { captions: 1, forced: 1 }, ['forced', 'sdh']],
  [{ title: 'English [SDH]' }, {}, ['sdh']],
  [{ title: 'Deutsch für Hörgeschädigte' }, {}, ['sdh']],
  [{ title: 'English (HI)', language: 'eng' }, {}, ['sdh']],
  [{ title: 'HI', language: 'hin' }, {}, []],
  [{ title: 'Français forcé' }, {}, ['forced']],
  [{ title: 'Non-forced, SDH' }, {}, ['sdh']],
  [{ title: 'English, SDH removed' }, {}, []],
  [{ title: 'English (CC BY 4.0)' }, {}, []],
])('reads the tags %j and the flags %j as %j', (tags, disposition, expected) => {
  const roles = subtitleRolesOf({ index: 2, codec_name: 'subrip', tags: new Map(Object.entries(tags)), disposition });
  expect(Object.keys(roles).filter((role) => roles[role])).toEqual(expected);
});
