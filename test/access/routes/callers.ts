import { newPortalKey } from '../../support/portal.ts';
import { ADMIN_TOKEN } from '../../support/spancast.ts';
import { CLUSTER_SECRET } from '../../support/storage-nodes.ts';
import {
  altered,
  bearer,
  ended,
  forCourse,
  key,
  link,
  ownLink,
  person,
  proxied,
  publicKeyAsSecret,
  session,
  shareLink,
  soon,
  unsigned,
  uploadLink,
  viewerToken,
} from './credentials.ts';
import { PROXY } from './stage.ts';

/**
 * Each kind of caller, what it is, and how it comes by its credential. The stage has a private course with a lecture in
 * it, another with a seminar, and a public trailer. The words mean:
 *
 *   known, person, guest         has a name: by a key, by signing in, by an upload link
 *   member                       sees what is public even on a closed site
 *   lecture, listed, course      may play the lecture, find it in lists, open its course
 *   read, upload, edit, share    holds that scope over the course; with `-elsewhere`, over the other course only
 *   library                      holds `edit` over the trailer too, though it may not watch it
 *   operate                      holds that scope
 *   admin-token                  sends the admin token itself
 *   wrong                        sends a bearer that is not, or no longer, a credential
 *   url                          sends a token in the URL, which may be `bound` to one title, `expired`, or `void`
 */
const WATCHES = 'lecture listed course';
const MANAGES = `${WATCHES} read upload edit share`;
const MANAGES_ELSEWHERE = 'read-elsewhere upload-elsewhere edit-elsewhere share-elsewhere';
const FOUR_SCOPES = ['read', 'upload', 'edit', 'share'];

// prettier-ignore
export const CALLERS = {
  'a stranger':                            ['', () => ({})],
  'the admin token':                       [`known member ${MANAGES} operate admin-token`, () => bearer(ADMIN_TOKEN)],
  'a wrong bearer':                        ['wrong', () => bearer(ADMIN_TOKEN.slice(0, -1))],
  'the cluster secret':                    ['wrong', () => bearer(CLUSTER_SECRET)],
  'a link as a bearer':                    ['wrong', async (stage) => bearer((await shareLink('collections', 'course')(stage)).query.link)],

  'a key to read':                         [`known member ${WATCHES} read`, key(['read'])],
  'a key to upload':                       ['known upload', key(['upload'])],
  'a key to edit':                         ['known edit library', key(['edit'])],
  'a key to share':                        ['known share', key(['share'])],
  'a key to operate':                      ['known operate', key(['operate'])],
  'a key for the course':                  [`known ${MANAGES}`, key(FOUR_SCOPES, 'course')],
  'a key for the other course':            [`known ${MANAGES_ELSEWHERE}`, key(FOUR_SCOPES, 'otherCourse')],
  'an expired key':                        ['wrong', key(FOUR_SCOPES, 'course', () => ({ expiresAt: soon() }))],
  'a deleted key':                         ['wrong', ended(key([...FOUR_SCOPES, 'operate']))],
  "a key's own link":                      [`url ${WATCHES}`, ownLink(key(['read'], 'course'))],
  "a key's own link to the lecture":       ['url bound lecture', ownLink(key(['read'], 'course'), 'titles', 'lecture')],
  "a deleted key's own link":              ['url void', ended(ownLink(key(['read'], 'course')))],

  'an upload link':                        ['known guest upload', uploadLink('course')],
  'an upload link for the other course':   ['known guest upload-elsewhere', uploadLink('otherCourse')],
  'an expired upload link':                ['wrong', uploadLink('course', 1)],
  'an ended upload link':                  ['wrong', ended(uploadLink('course'))],

  "the lecture's link":                    ['url bound lecture', shareLink('titles', 'lecture')],
  "the course's link":                     [`url ${WATCHES}`, shareLink('collections', 'course')],
  "another title's link":                  ['url bound', shareLink('titles', 'seminar')],
  "the other course's link":               ['url', shareLink('collections', 'otherCourse')],
  'an expired link to the lecture':        ['url bound expired', shareLink('titles', 'lecture', 1)],
  'an expired link to the course':         ['url expired', shareLink('collections', 'course', 1)],
  'an ended link':                         ['url void', ended(shareLink('collections', 'course'))],
  'a link that is none':                   ['url void', () => link('wrong')],
  'a wrongly signed link':                 ['url void', altered(shareLink('titles', 'lecture'), (token) => token.replace(/[^.]+$/, 'A'.repeat(22)))],
  'a link with its course swapped':        ['url void', altered(shareLink('collections', 'otherCourse'), (token, ids) => token.replace(ids.otherCourse, ids.course))],
  'a session':                             ['url bound lecture', session(shareLink('titles', 'lecture'))],
  "another title's session":               ['url bound', session(shareLink('titles', 'seminar'), 'seminar')],
  'an expired session':                    ['url bound expired', session(shareLink('titles', 'lecture', 5))],
  "an ended link's session":               ['url void', ended(session(shareLink('titles', 'lecture')))],

  'a person in no group':                  ['known person member', person('visitor-1')],
  'a student':                             [`known person member ${WATCHES}`, person('student-1')],
  'a teacher':                             [`known person member ${MANAGES}`, person('teacher-1')],
  'a teacher of the other course':         [`known person member ${MANAGES_ELSEWHERE}`, person('teacher-2')],
  'a person in an admin group':            [`known person member ${MANAGES} operate`, person('admin-1')],
  'a teacher, by a trusted proxy':         [`known person member ${MANAGES}`, proxied(PROXY)],
  "a proxy's headers from anyone else":    ['', proxied('127.0.0.1')],
  'a cookie after signing out':            ['', ended(person('admin-1'))],
  "a cookie from another site's page":     ['', person('admin-1', { origin: 'https://other.example', 'sec-fetch-site': 'cross-site' })],
  "a student's own link":                  [`url member ${WATCHES}`, ownLink(person('student-1'))],
  "a student's own link to the lecture":   ['url bound lecture', ownLink(person('student-1'), 'titles', 'lecture')],
  "a student's own link, signed out":      ['url void', ended(ownLink(person('student-1')))],

  'a viewer token for the lecture':        ['url lecture listed', viewerToken(({ lecture }) => ({ titles: [lecture] }))],
  'a viewer token for the course':         [`url ${WATCHES}`, viewerToken(forCourse())],
  'the same, by a key of the JWKS':        [`url ${WATCHES}`, viewerToken(forCourse(), ({ portalKey }) => portalKey.signer)],
  'a viewer token that names nothing':     ['url', viewerToken(() => ({}))],
  'a viewer token for another title':      ['url', viewerToken(({ seminar }) => ({ titles: [seminar] }))],
  'an expired viewer token':               ['url expired', viewerToken(forCourse({ iat: undefined, exp: Math.floor(Date.now() / 1000) - 1 }))],
  'a viewer token with no exp':            ['url void', viewerToken(forCourse({ exp: undefined }))],
  'a viewer token for another audience':   ['url void', viewerToken(forCourse({ aud: 'mail' }))],
  'an unsigned viewer token':              ['url void', unsigned],
  'a viewer token by a wrong secret':      ['url void', viewerToken(forCourse(), () => ({ key: Buffer.alloc(32, 1) }))],
  'a viewer token by a wrong key':         ['url void', viewerToken(forCourse(), async ({ portalKey }) => (await newPortalKey(portalKey.jwk.kid)).signer)],
  'a public key as an HMAC secret':        ['url void', viewerToken(forCourse(), publicKeyAsSecret)],
  "an ended viewer's token":               ['url void', ended(viewerToken(forCourse({ sub: 'viewer-2' })))],
};
