import assert from 'node:assert';
import type { Attributes, Meter } from '@opentelemetry/api';

/** A name may be given again with other labels. A value that is undefined or infinite is left out. */
type Observe = (name: string, description: string, read: () => number | undefined, labels?: Attributes) => void;

/** Makes metrics that are read at each scrape. All have the prefix and the common labels. */
export function observed(meter: Meter, prefix = '', common: Attributes = {}): { gauge: Observe; counter: Observe } {
  function by(create: 'createObservableGauge' | 'createObservableCounter'): Observe {
    return (name, description, read, labels) =>
      meter[create](prefix + name, { description }).addCallback((result) => {
        const value = read();
        if (value !== undefined && Number.isFinite(value)) result.observe(value, { ...common, ...labels });
      });
  }
  return { gauge: by('createObservableGauge'), counter: by('createObservableCounter') };
}

/**
 * A meter whose observed instruments are read only while `isOn`, for a part that another may take over from. The SDK
 * goes on exporting a series' last value, so each gauge then falls to 0, where it raises no alert.
 */
export function observedWhile(meter: Meter, isOn: () => boolean): Meter {
  const gated =
    (create: 'createObservableGauge' | 'createObservableCounter'): Meter['createObservableGauge'] =>
    (name, options) => {
      const instrument = meter[create](name, options);
      return {
        addCallback(callback) {
          const series: (Attributes | undefined)[] = [];
          instrument.addCallback((result) => {
            const earlier = series.splice(0);
            if (isOn()) {
              return callback({
                observe(value, labels) {
                  series.push(labels);
                  result.observe(value, labels);
                },
              });
            }
            if (create === 'createObservableGauge') for (const labels of earlier) result.observe(0, labels);
          });
        },
        removeCallback: () => assert.fail('A gated callback stays.'),
      };
    };
  return Object.assign(Object.create(meter) as Meter, {
    createObservableGauge: gated('createObservableGauge'),
    createObservableCounter: gated('createObservableCounter'),
  });
}
