/** The validator takes anything. The build publishes the type of the config's schema in its place. */
export type Config = unknown;
