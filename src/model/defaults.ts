/** The least share of legitimate packets that the threshold must keep. */
export const DEFAULT_KEEP = 0.999;

export const DEFAULT_MAX_SAMPLES = 1_000_000;
