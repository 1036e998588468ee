// AssemblyScript compiles this file too, so it holds only plain numbers.

export const FIN = 1;
export const SYN = 2;
export const RST = 4;
export const ACK = 16;

/** A reset is bare headers, which some routers count as padded to the shortest Ethernet frame. */
export const IPV4_RESET_BYTES = 40;
export const IPV6_RESET_BYTES = 60;
export const PADDED_RESET_BYTES = 46;
export const SMALLEST_PACKET_BYTES = 20;
