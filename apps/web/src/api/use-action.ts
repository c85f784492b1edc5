import { useState } from 'preact/hooks';
import { asFailure, type RequestFailure } from './request.ts';

export interface Action {
  readonly busy: boolean;
  readonly failure: RequestFailure | undefined;
  /** Does nothing while an earlier request is under way. */
  readonly run: (request: () => Promise<unknown>) => void;
}

/** The state of a request that the user sets off. */
export function useAction(onDone?: () => void): Action {
  const [{ busy, failure }, setState] = useState<{ busy: boolean; failure?: RequestFailure }>({ busy: false });
  const run = (request: () => Promise<unknown>): void => {
    if (busy) return;
    setState({ busy: true });
    request().then(
      () => {
        setState({ busy: false });
        onDone?.();
      },
      (error: unknown) => setState({ busy: false, failure: asFailure(error) }),
    );
  };
  return { busy, failure, run };
}
