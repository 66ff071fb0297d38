// The entry `axon-gateway/plugin`. It has only types; the build publishes the file they come from.
export type {
  BodyTransform,
  Plugin,
  PluginContext,
  PluginHeaders,
  PluginLog,
  PluginRequest,
  PluginResponse,
  PluginSetup,
  PluginTarget,
  Outcome,
  MaybePromise,
  ReadonlyHeaders,
  Reply,
  RequestHead,
} from '@axon/core';
