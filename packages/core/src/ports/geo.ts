export interface GeoDatabases {
  /** Changes when the file does. Rejects with a message for the operator. */
  revision(path: string): Promise<string>;
  /** Rejects with a message for the operator. */
  open(path: string): Promise<GeoDatabase>;
}

export interface GeoDatabase {
  /** Never throws, whatever the address or the file holds. */
  locate(address: string): GeoLocation | undefined;
}

/** Two-letter codes. */
export interface GeoLocation {
  readonly country: string | undefined;
  readonly continent: string | undefined;
}
