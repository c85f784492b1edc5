import { codeOf, messageOf, Refusal } from '@spancast/contracts';

/** A system error in the words of the port. Anything else is returned as it is. */
export function asRefusal(root: string, error: unknown): unknown {
  if (!(error instanceof Error && 'syscall' in error)) return error;
  if (codeOf(error) === 'ENOSPC' || codeOf(error) === 'EDQUOT') {
    return new Refusal('no-space', `The disk that holds ${root} is full: free some space.`, { cause: error });
  }
  return new Refusal('unavailable', `The store in ${root} cannot be used: ${messageOf(error)}`, { cause: error });
}
