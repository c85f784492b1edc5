// @ts-expect-error -- kafkajs has no types for its inner modules; its version is pinned.
import RequestQueue from 'kafkajs/src/network/requestQueue/index.js';

interface Queue {
  readonly pending: readonly unknown[];
  scheduleCheckPendingRequests: (this: Queue) => void;
}

// kafkajs re-arms a 1 ms timer on each connection even when no request waits (tulios/kafkajs 1704).
const { prototype } = RequestQueue as { prototype: Queue };
const schedule = prototype.scheduleCheckPendingRequests;
prototype.scheduleCheckPendingRequests = function () {
  if (this.pending.length > 0) schedule.call(this);
};
