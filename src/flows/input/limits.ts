const MEBIBYTE = 2 ** 20;

/** Far above what real logs need. Past one, a file is refused without reading the rest. */
export const LIMITS = {
  /** A line of text other than JSON. */
  lineBytes: MEBIBYTE,
  /** One JSON value that has to be parsed whole, such as a CloudWatch message or an Azure record. */
  jsonValueBytes: 128 * MEBIBYTE,
  /** Levels of JSON at the start of a file. */
  jsonDepth: 64,
  gzipLayers: 3,
  unpackedBytes: 64 * 1024 * MEBIBYTE,
  /** Unpacked size over packed size, for a file that unpacks to more than `ratioFromBytes`. Logs reach about 30. */
  gzipRatio: 250,
  ratioFromBytes: 128 * MEBIBYTE,
} as const;

export const formatMebibytes = (bytes: number): string => `${Math.round(bytes / MEBIBYTE)} MiB`;
