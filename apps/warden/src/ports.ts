/** A storage node's pod, as Kubernetes last described it. */
export interface StoragePod {
  readonly name: string;
  readonly uid: string;
  /** Its place in the list of nodes. */
  readonly ordinal: number;
  readonly restarts: number;
  readonly isOutdated: boolean;
  readonly isStopping: boolean;
  /** It passes its readiness probe. */
  readonly passesProbe: boolean;
  /** And its gate, if it has one: this is what a disruption budget counts. */
  readonly isReady: boolean;
  readonly gate: Gate | undefined;
}

export interface Gate {
  readonly isOpen: boolean;
  readonly message: string;
}

export interface StorageSet {
  readonly name: string;
  readonly replicas: number;
  /** False until the controller has seen the newest change. Until then nobody can tell which pods are outdated. */
  readonly isObserved: boolean;
  readonly pods: readonly StoragePod[];
}

/** All that the warden asks of Kubernetes. A call about a pod does nothing to another of the same name. */
export interface Orchestrator {
  /** Also sees to it that a pod which is made from now on is of the newest revision. */
  read(): Promise<StorageSet>;
  setGate(pod: StoragePod, gate: Gate): Promise<void>;
  /** Returns why, if a disruption budget refuses. */
  evict(pod: StoragePod): Promise<string | undefined>;
  /** Asks no budget. */
  delete(pod: StoragePod): Promise<void>;
  report(reason: 'Waiting' | 'Replacing' | 'UpToDate', message: string): Promise<void>;
}
