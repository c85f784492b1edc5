// Who may do what. A rule takes `is`, which knows the words of callers.ts and whether the site is `closed`, and gives
// true or the status of the refusal.
import { CUES, tusHeaders } from './stage.ts';

const anyone = () => true;
/** At the API, a wrong bearer is refused and not taken for none. */
const api = (rule) => (is) => (is('wrong') ? 401 : rule(is));
/** What a caller may not see looks like nothing at all. Only a token that cannot hold is told so. */
const hidden = (is) => (is('void') || is('expired') || is('bound') ? 403 : 404);
const all =
  (...rules) =>
  (is) =>
    rules.map((rule) => rule(is)).find((verdict) => verdict !== true) ?? true;

const known = (is) => is('known') || 401;
const person = all(known, (is) => is('person') || 403);
const somewhere = (scope) => all(known, (is) => is(scope) || is(`${scope}-elsewhere`) || 403);
const overCourse = (...scopes) => all(...scopes.map(somewhere), (is) => scopes.every(is) || 404);
const hasAdminToken = all(known, (is) => is('admin-token') || 403);
const operates = somewhere('operate');
/** The stage's upload is the admin's, and another's is open only to those who could also edit its title. */
const touchesUpload = all(overCourse('upload'), (is) => is('edit') || 404);

/** An upload link decides the collection, and says so whichever other is named. */
const uploads = (is) => (is('guest') && !is('upload') ? 403 : overCourse('upload')(is));

const opens = (what) => api((is) => is(what) || hidden(is));
/** Media routes and RTSP read no header and no cookie. */
const plays = (is) => (is('url') && is('lecture')) || hidden(is);
const seesPublic = (is) => !is('closed') || is('member');
const holdsForTrailer = (is) => !is('void') && !is('bound');
const playsTrailer = (is) => (holdsForTrailer(is) && (!is('closed') || (is('url') && is('member')))) || hidden(is);

/** `shows` has the names that an answer must hold for just these callers. `mayShow` only bounds them. */
const LISTS_TITLES = {
  shows: { lecture: (is) => is('listed'), trailer: seesPublic },
  mayShow: { course: (is) => is('course') },
};
const PREVIEW = { mayShow: { lecture: (is) => is('lecture'), course: (is) => is('course'), trailer: seesPublic } };
const TELLS_NOTHING = { mayShow: { lecture: () => false, course: () => false, trailer: () => false } };
const NO_SUCH_UPLOAD = { headers: { 'tus-resumable': '1.0.0' }, answers: 404 };
const NEW_UPLOAD = { headers: ({ ids }) => tusHeaders('new.mp4', ids.course), spendsCaller: true };
const CHUNK = { 'tus-resumable': '1.0.0', 'upload-offset': '0', 'content-type': 'application/offset+octet-stream' };

/**
 * `{name}` is a thing on the stage. HEAD is tried with each GET that the product also answers it for. A call that is let
 * in must succeed, or get the status in `answers`, or the words in `orSays`, which only its handler has.
 */
// prettier-ignore
export const ROUTES = [
  // Probes and pages
  ['GET /healthz',                                            anyone, TELLS_NOTHING],
  ['GET /readyz',                                             anyone, TELLS_NOTHING],
  ['GET /metrics',                                            anyone, TELLS_NOTHING],
  ['GET /',                                                   anyone, TELLS_NOTHING],
  ['GET /search',                                             anyone, TELLS_NOTHING],
  ['GET /console',                                            anyone, TELLS_NOTHING],
  ['GET /upload',                                             anyone, TELLS_NOTHING],
  ['GET /licenses.md',                                        anyone, TELLS_NOTHING],
  ['GET /assets/{asset}',                                     anyone, TELLS_NOTHING],
  ['GET /api/v1/openapi.json',                                anyone, TELLS_NOTHING],
  ['GET /watch/{lecture}',                                    anyone, PREVIEW],
  ['GET /watch/{trailer}',                                    anyone, PREVIEW],
  ['GET /embed/{lecture}',                                    anyone, PREVIEW],
  ['GET /collections/{course}',                               anyone, PREVIEW],
  ['GET /auth/sign-in',                                       anyone, { answers: 303 }],
  ['GET /auth/callback?state=unknown',                        anyone, { answers: 303, headers: { accept: 'text/html' } }],

  // Media
  ['GET /media/{lecture}/master.m3u8',                        plays],
  ['GET /media/{lecture}/manifest.mpd',                       plays],
  ['GET /media/{lecture}/video.mp4',                          plays, { answers: [302, 200] }],
  ['GET /media/{lecture}/{video}/index.m3u8',                 plays],
  ['GET /media/{lecture}/{video}/init.mp4',                   plays],
  ['GET /media/{lecture}/{video}/0.m4s',                      plays],
  ['GET /media/{lecture}/{video}/iframes.m3u8',               plays],
  ['GET /media/{lecture}/{video}/0.key.m4s',                  plays],
  ['GET /media/{lecture}/{audio}/0.m4s',                      plays],
  ['GET /media/{lecture}/{subtitles}/index.m3u8',             plays],
  ['GET /media/{lecture}/{subtitles}/text.vtt',               plays],
  ['GET /media/{lecture}/{poster}/picture.jpg',               plays],
  ['GET /media/{lecture}/{thumbnails}/text.vtt',              plays],
  ['GET /media/{lecture}/{thumbnails}/0.jpg',                 plays],
  ['GET /media/{lecture}/stream?player=one',                  plays],
  ['DELETE /media/{lecture}/stream?player=one',               plays],
  ['GET /media/{trailer}/master.m3u8',                        playsTrailer],
  ['GET /media/{trailer}/{trailerVideo}/0.m4s',               playsTrailer],

  // Browsing
  ['GET /api/v1/me',                                          api(anyone), { mayShow: { course: (is) => is('course') } }],
  ['GET /api/v1/arrivals',                                    (is) => !is('closed') || api(anyone)(is), TELLS_NOTHING],
  ['GET /api/v1/titles',                                      api(anyone), LISTS_TITLES],
  ['GET /api/v1/search?q=quantum',                            api(anyone), { ...LISTS_TITLES, shows: { lecture: (is) => is('listed') } }],
  ['GET /api/v1/collections',                                 api(anyone), { shows: { course: (is) => is('course') } }],
  ['GET /api/v1/collections/root/playlist.m3u',               api(anyone), LISTS_TITLES],
  ['GET /api/v1/collections/root/feed.rss',                   api(anyone), LISTS_TITLES],
  ['GET /api/v1/collections/{course}',                        opens('course')],
  ['GET /api/v1/collections/{course}/playlist.m3u',           opens('course')],
  ['GET /api/v1/collections/{course}/feed.rss',               opens('course')],
  ['GET /api/v1/titles?collection={course}',                  opens('course')],
  ['GET /api/v1/titles/{lecture}',                            (is) => is('edit') || opens('lecture')(is), { mayShow: { course: (is) => is('course') } }],
  ['GET /api/v1/titles/{lecture}/place',                      opens('lecture'), PREVIEW],
  ['GET /api/v1/titles/{trailer}',                            api((is) => (is('edit') && is('library')) || (holdsForTrailer(is) && seesPublic(is)) || hidden(is))],
  ['GET /api/v1/oembed?url={site}/watch/{lecture}{token}',    (is) => (plays(is) === 403 ? 401 : plays(is))],

  // Reading
  ['GET /api/v1/titles/{lecture}/source',                     overCourse('read')],
  ['POST /api/v1/titles/{lecture}/source/ticket',             overCourse('read')],
  ['GET /api/v1/titles/{lecture}/tracks/{video}',             overCourse('read')],
  ['GET /api/v1/viewings',                                    somewhere('read'), PREVIEW],
  ['GET /api/v1/viewings?title={lecture}',                    overCourse('read')],
  ['GET /api/v1/viewings/export',                             somewhere('read'), PREVIEW],
  ['GET /api/v1/viewings/export?collection={course}',         overCourse('read')],
  ['GET /api/v1/viewings/report',                             somewhere('read'), PREVIEW],
  ['GET /api/v1/viewings/report?title={lecture}',             overCourse('read')],

  // Uploading
  ['POST /api/v1/titles?name=new.mp4&collection={course}',    uploads, { body: 'no video', spendsCaller: true }],
  ['GET /api/v1/importer',                                    somewhere('upload')],
  ['GET /api/v1/uploads',                                     somewhere('upload'), { shows: { upload: (is) => touchesUpload(is) === true }, skipsHead: true }],
  ['PUT /api/v1/uploads/{upload}/visibility',                 touchesUpload, { body: { private: true } }],
  ['HEAD /api/v1/uploads/{upload}',                           touchesUpload, { headers: { 'tus-resumable': '1.0.0' } }],
  ['PATCH /api/v1/uploads/{upload}',                          touchesUpload, { headers: CHUNK, body: 'x' }],
  ['DELETE /api/v1/uploads/{upload}',                         touchesUpload, { headers: { 'tus-resumable': '1.0.0' } }],
  ['GET /api/v1/uploads/{upload}',                            touchesUpload, { headers: { ...CHUNK, 'x-http-method-override': 'HEAD' }, skipsHead: true }],
  ...['', '/', '/{upload}'].flatMap((end) => [
    [`OPTIONS /api/v1/uploads${end}`,                         anyone, TELLS_NOTHING],
    [`POST /api/v1/uploads${end}`,                            uploads, NEW_UPLOAD],
  ]),
  ...['HEAD', 'PATCH', 'DELETE'].flatMap((method) => ['', '/'].map((end) =>
    [`${method} /api/v1/uploads${end}`,                       somewhere('upload'), NO_SUCH_UPLOAD],
  )),
  ['GET /api/v1/upload-links/current',                        all(known, (is) => is('guest') || 403)],

  // Editing
  ['PATCH /api/v1/titles/{lecture}',                          overCourse('edit'), { body: { description: 'Changed' } }],
  ['PATCH /api/v1/titles/{failedTitle}',                      all(overCourse('edit'), (is) => is('share') || 403), { body: { visibility: 'unlisted' } }],
  ['DELETE /api/v1/titles/{failedTitle}',                     overCourse('edit')],
  ['POST /api/v1/titles/{tutorial}/retry',                    overCourse('edit'), { orSays: 'is still being imported' }],
  ['POST /api/v1/titles/{tutorial}/cancel',                   overCourse('edit'), { orSays: 'is not being imported' }],
  ['PUT /api/v1/titles/{tutorial}/poster',                    overCourse('edit'), { body: ({ jpeg }) => jpeg }],
  ['DELETE /api/v1/titles/{tutorial}/poster',                 overCourse('edit')],
  ['POST /api/v1/titles/{tutorial}/subtitles?name=a.de.srt',  overCourse('edit'), { body: CUES }],
  ['DELETE /api/v1/titles/{tutorial}/subtitles/{spareSubtitles}', overCourse('edit')],
  ['PUT /api/v1/titles/{tutorial}/sidecar-details',           overCourse('edit'), { body: { tags: ['changed'] } }],
  ['DELETE /api/v1/titles/{tutorial}/source',                 overCourse('edit'), { orSays: 'No uploaded file is kept' }],
  ['PUT /api/v1/titles/{tutorial}/source?name=new.mp4',       overCourse('edit'), { body: 'no video' }],
  ['DELETE /api/v1/titles/{tutorial}/replacement',            overCourse('edit'), { orSays: 'is not being replaced' }],
  ['POST /api/v1/titles/{tutorial}/reencode',                 overCourse('edit'), { body: {}, orSays: 'This title' }],
  ['DELETE /api/v1/titles/{tutorial}/reencode',               overCourse('edit'), { orSays: 'is not being re-encoded' }],
  ['PUT /api/v1/titles/{tutorial}/burnt-subtitles/2',         overCourse('edit'), { orSays: 'This title' }],
  ['DELETE /api/v1/titles/{tutorial}/burnt-subtitles/2',      overCourse('edit'), { orSays: 'are not burnt in' }],
  ['POST /api/v1/collections',                                overCourse('edit'), { body: { name: 'Term 1', parentId: '{course}' } }],
  ['PATCH /api/v1/collections/{emptyCollection}',             overCourse('edit'), { body: { name: 'Changed' } }],
  ['DELETE /api/v1/collections/{emptyCollection}',            overCourse('edit')],

  // Sharing
  ['POST /api/v1/titles/{lecture}/links',                     overCourse('share'), { body: {} }],
  ['GET /api/v1/titles/{lecture}/links',                      overCourse('share')],
  ['DELETE /api/v1/titles/{lecture}/links/{lectureLink}',     overCourse('share')],
  ['POST /api/v1/collections/{course}/links',                 overCourse('share'), { body: {} }],
  ['GET /api/v1/collections/{course}/links',                  overCourse('share')],
  ['DELETE /api/v1/collections/{course}/links/{courseLink}',  overCourse('share')],
  ['POST /api/v1/ended-links',                                overCourse('share'), { body: { link: '{linkAddress}' } }],
  ['GET /api/v1/upload-links',                                all(somewhere('upload'), somewhere('share')), { shows: { course: (is) => is('share') } }],
  ['POST /api/v1/upload-links',                               overCourse('upload', 'share'), { body: { collectionId: '{course}', maxBytes: 10 } }],
  ['DELETE /api/v1/upload-links/{uploadLink}',                overCourse('upload', 'share')],

  // A person's own
  ['GET /api/v1/me/resume-points',                            person],
  ['PUT /api/v1/me/resume-points/{lecture}',                  all(person, opens('lecture')), { body: { seconds: 2 } }],
  ['DELETE /api/v1/me/resume-points/{lecture}',               person],
  ['POST /api/v1/me/sign-out',                                person, { spendsCaller: true, orSays: 'A proxy vouches for you' }],

  // Operating
  ['GET /api/v1/stats',                                       operates],
  ['GET /api/v1/cache',                                       operates],
  ['POST /api/v1/backup',                                     hasAdminToken],
  ['GET /api/v1/backup/listing?of=records/keys/',             hasAdminToken],
  ['GET /api/v1/backup/object?key=none',                      hasAdminToken, { answers: 404 }],
  ['GET /api/v1/storage',                                     operates],
  ['GET /api/v1/storage/scrub',                               operates],
  ['POST /api/v1/storage/scrub',                              operates],
  ['POST /api/v1/storage/restripe',                           operates, { body: { raid: '4+2' }, orSays: 'not on storage nodes' }],
  ['POST /api/v1/storage/retire',                             operates, { body: { url: '{receiverUrl}' }, orSays: 'not on storage nodes' }],
  ['GET /api/v1/migration',                                   operates],
  ['POST /api/v1/migration',                                  hasAdminToken, { body: { where: 'nowhere' }, answers: 400 }],
  ['DELETE /api/v1/migration',                                hasAdminToken, { answers: 409 }],
  ['GET /api/v1/reencode',                                    operates],
  ['POST /api/v1/reencode',                                   all(operates, somewhere('edit')), { body: {} }],
  ['DELETE /api/v1/reencode',                                 operates, { orSays: 'is not being re-encoded' }],
  ['POST /api/v1/upgrade/finish',                             operates],
  ['GET /api/v1/audit',                                       operates],
  ['DELETE /api/v1/viewings?viewer=viewer-3',                 operates],
  ['POST /api/v1/ended-viewers',                              operates, { body: { viewer: 'viewer-3' } }],
  ['GET /api/v1/api-keys',                                    operates],
  ['POST /api/v1/api-keys',                                   operates, { body: { name: 'New', scopes: ['operate'] } }],
  ['POST /api/v1/api-keys',                                   all(operates, somewhere('edit')), { body: { name: 'New', scopes: ['edit'] } }],
  ['DELETE /api/v1/api-keys/{apiKey}',                        operates],
  ['GET /api/v1/group-rules',                                 operates],
  ['POST /api/v1/group-rules',                                all(operates, somewhere('read')), { body: { group: 'new', role: 'viewer', collectionId: null }, orSays: 'already has that role' }],
  ['DELETE /api/v1/group-rules/{groupRule}',                  operates],
  ['GET /api/v1/webhooks',                                    operates],
  ['POST /api/v1/webhooks',                                   operates, { body: { url: '{receiverUrl}' } }],
  ['GET /api/v1/webhooks/{webhook}',                          operates],
  ['PATCH /api/v1/webhooks/{webhook}',                        operates, { body: { name: 'Changed' } }],
  ['DELETE /api/v1/webhooks/{spareWebhook}',                  operates],
  ['POST /api/v1/webhooks/{webhook}/test',                    operates],
  ['GET /api/v1/webhooks/{webhook}/deliveries',               operates],
  ['POST /api/v1/webhooks/{webhook}/deliveries/{delivery}/resend', operates],
  ['POST /api/v1/keys',                                       operates, { body: { revoke: false } }],
];

/** With no session of the caller's own, which only SETUP gives. */
// prettier-ignore
export const RTSP_METHODS = {
  OPTIONS:       { lecture: anyone, trailer: anyone },
  DESCRIBE:      { lecture: plays, trailer: playsTrailer },
  SETUP:         { lecture: plays, trailer: playsTrailer },
  PLAY:          { lecture: () => 454 },
  PAUSE:         { lecture: () => 454 },
  TEARDOWN:      { lecture: () => 454 },
  GET_PARAMETER: { lecture: () => 454 },
  SET_PARAMETER: { lecture: () => 451 },
};
