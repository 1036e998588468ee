// AssemblyScript compiles this file too, so it holds only plain numbers.

/** The bits of an addend's `traits`. `select.ts` says what each means. */
export const PROTOCOL_MASK = 255;
export const INBOUND = 1 << 8;
export const SCALED = 1 << 9;
export const UNSCALED = 1 << 10;
export const OURS = 1 << 11;
export const REJECTED = 1 << 12;
export const UNCOUNTED = 1 << 13;
export const JOINABLE = 1 << 14;
export const CALLS_FROM_PORT = 1 << 15;
export const SERVES = 1 << 16;
export const DELIVERED = 1 << 17;
export const HAS_FLAGS = 1 << 18;
export const OPENS = 1 << 19;
export const CONTINUES = 1 << 20;
export const CLOSES = 1 << 21;
/** Where each direction's FIN, SYN and RST lie among them. */
export const FLAGS_SENT_SHIFT = 22;
export const FLAGS_RECEIVED_SHIFT = 25;

/** A link's `side` is its place's number, from 1, above these two bits. */
export const SOURCE_IS_OURS = 1;
export const SHOWS_REPLIES = 2;
export const PLACE_SHIFT = 2;

/** The bits of what is known of a number, as a protocol and as a port. */
export const HAS_PORTS = 1;
export const IS_SERVICE_PORT = 2;
