import { CloudOff, Hourglass, Link2Off, LockKeyhole, MonitorSmartphone, SearchX, VideoOff } from 'lucide-preact';
import type { VNode } from 'preact';
import { cameByLink, knowsPeople, useMe } from '../api/me.ts';
import type { RequestFailure } from '../api/request.ts';
import { SignInLink } from '../ui/account.tsx';
import { Notice } from '../ui/notice.tsx';
import type { Trouble } from './recovery.ts';
import { useCountdown } from './use-countdown.ts';

/** Covers the player. */
export function TroubleNotice({ trouble }: { readonly trouble: Trouble }): VNode {
  switch (trouble.kind) {
    case 'full':
      return (
        <Notice icon={Hourglass} heading="The server is full right now">
          <p>One more viewer would stall those already watching. This title starts by itself when there is room.</p>
          <Countdown key={trouble} seconds={trouble.retryInSeconds} />
        </Notice>
      );
    case 'limited':
      return (
        <Notice icon={Hourglass} heading="Too many requests from your network">
          <p>The server takes only so many from one address. This title plays by itself when it is your turn.</p>
          <Countdown key={trouble} seconds={trouble.retryInSeconds} />
        </Notice>
      );
    case 'disconnected':
      return (
        <Notice icon={CloudOff} heading="The connection was lost">
          <p>The title carries on from here when it is back.</p>
          <Countdown key={trouble} seconds={trouble.retryInSeconds} />
        </Notice>
      );
    case 'silent':
      return (
        <Notice icon={CloudOff} heading="The server is not answering">
          <p>The title carries on from here as soon as it does.</p>
        </Notice>
      );
    case 'playing-elsewhere':
      return (
        <Notice icon={MonitorSmartphone} heading="You are watching somewhere else">
          <p>You may play only so many videos at once, and a newer one has taken the place of this.</p>
          <button class="button" onClick={() => location.reload()}>
            Watch here instead
          </button>
        </Notice>
      );
    case 'refused':
      return <FailureNotice failure={trouble.failure} />;
    case 'undecodable':
      return (
        <Notice icon={VideoOff} heading="This browser cannot play the title">
          <p>The browser lacks its codecs, or the title is damaged here. Try its HLS address in a media player.</p>
        </Notice>
      );
  }
}

export function FailureNotice({ failure }: { readonly failure: RequestFailure }): VNode {
  const me = useMe();
  if ([403, 404].includes(failure.status) && me && knowsPeople(me) && !cameByLink()) {
    return (
      <Notice icon={LockKeyhole} heading="This title is not open to you">
        <p>It may have been deleted, or {me.actor ? 'none of your groups may watch it' : 'you may need to sign in'}.</p>
        {!me.actor && me.signIn.offered && <SignInLink isButton />}
      </Notice>
    );
  }
  if (failure.status === 403) {
    return (
      <Notice icon={Link2Off} heading="This link does not work">
        <p>{failure.message} Ask whoever shared it for a new one.</p>
      </Notice>
    );
  }
  if (failure.status === 404) {
    return (
      <Notice icon={SearchX} heading="This title is not here">
        <p>It may have been deleted, or it is private and needs a link.</p>
      </Notice>
    );
  }
  return (
    <Notice icon={CloudOff} heading="The title did not load">
      <p>{failure.message}</p>
      <button class="button" onClick={() => location.reload()}>
        Try again
      </button>
    </Notice>
  );
}

function Countdown({ seconds }: { readonly seconds: number }): VNode {
  const left = useCountdown(seconds);
  return <p role="timer">{left > 0 ? `Trying again in ${left} s` : 'Trying again…'}</p>;
}
