import fc from 'fast-check';

// Property tests are the same on every run. SEED=n tries other cases, or replays a failure.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 2004) });
