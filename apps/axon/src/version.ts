/** Replaced by the build. */
declare const AXON_VERSION: string;

export const version = AXON_VERSION;
