import { fileURLToPath } from 'node:url';
import { version } from '../../../../package.json';

/** Every chunk of the bundle lies beside the built web app. */
export const BUILD = { version, webDir: fileURLToPath(new URL('web', import.meta.url)) };
