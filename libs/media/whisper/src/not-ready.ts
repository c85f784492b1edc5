/** The runtime or the model cannot be used, which says nothing about any title. Its message is for the operator. */
export class WhisperNotReady extends Error {}
