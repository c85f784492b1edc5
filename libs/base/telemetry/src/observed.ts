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

/** A meter whose observed instruments are read only while `isOn`, for a part that another may take over from. */
export function observedWhile(meter: Meter, isOn: () => boolean): Meter {
  const gated =
    (create: 'createObservableGauge' | 'createObservableCounter'): Meter['createObservableGauge'] =>
    (name, options) => {
      const instrument = meter[create](name, options);
      return {
        addCallback: (callback) => instrument.addCallback((result) => (isOn() ? callback(result) : undefined)),
        removeCallback: () => assert.fail('A gated callback stays.'),
      };
    };
  return Object.assign(Object.create(meter) as Meter, {
    createObservableGauge: gated('createObservableGauge'),
    createObservableCounter: gated('createObservableCounter'),
  });
}
