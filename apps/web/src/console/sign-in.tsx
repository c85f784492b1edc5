import { KeyRound } from 'lucide-preact';
import type { VNode } from 'preact';
import { FailureLine } from '../ui/failure-line.tsx';
import { Form } from '../ui/form.tsx';
import { Notice } from '../ui/notice.tsx';

const REFUSAL = new Error('That is not this server’s admin token.');

interface Props {
  readonly refused: boolean;
  readonly onToken: (token: string) => void;
}

export function SignIn({ refused, onToken }: Props): VNode {
  return (
    <>
      <h1 class="visually-hidden">Console</h1>
      <Notice icon={KeyRound} heading="Sign in to the console">
        <p>
          Use the token that <code>spancast serve</code> prints when it starts, or the one you set in{' '}
          <code>SPANCAST_ADMIN_TOKEN</code>.
        </p>
        <Form class="stack sign-in" onSubmit={(text) => onToken(text('token'))}>
          <label class="field">
            <span>Admin token</span>
            <input class="input" name="token" type="password" autocomplete="current-password" required autofocus />
          </label>
          <FailureLine failure={refused ? REFUSAL : undefined} />
          <button class="button primary">Sign in</button>
        </Form>
      </Notice>
    </>
  );
}
