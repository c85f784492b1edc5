const ALWAYS = /^(PATH|LANG|LC_\w+|TZ|TMPDIR|TE?MP|SystemRoot|LD_LIBRARY_PATH)$/i;
const NETWORK = /^((HTTPS?|NO)_PROXY|NODE_EXTRA_CA_CERTS|SSL_CERT_(FILE|DIR))$/i;
const NEEDED = {
  listening: [],
  hub: [NETWORK, /^HF_TOKEN$/],
  npm: [NETWORK, /^(npm_config_\w+|HOME|USERPROFILE|(LOCAL)?APPDATA|ComSpec|PATHEXT)$/i],
};

/** Only the variables that a child needs for its work, and so none of the server's secrets. */
export function environmentFor(work: keyof typeof NEEDED): NodeJS.ProcessEnv {
  const patterns = [ALWAYS, ...NEEDED[work]];
  const inherited = Object.entries(process.env).filter(([name]) => patterns.some((each) => each.test(name)));
  // ONNX Runtime otherwise reports the machine, the model and its use to Microsoft.
  return { ...Object.fromEntries(inherited), ORT_DISABLE_TELEMETRY: '1' };
}
