// AssemblyScript compiles this file too, so it holds only plain numbers.

/** The cell of a null. No value is negative. */
export const NULL = -1;

/** The bits of a column's kind. A list has no null in it, and is never null. */
export const IS_BOOLEAN = 1;
export const IS_OPTIONAL = 2;
export const IS_LIST = 4;
