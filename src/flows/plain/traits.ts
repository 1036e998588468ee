// What a pattern says of its records, as bits. AssemblyScript compiles this file too, so it holds only plain numbers.

export const USABLE = 1;
export const IS_REJECTED = 2;
export const OVER_IPV6 = 4;
