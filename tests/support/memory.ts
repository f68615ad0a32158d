// How a test looks for a leak of memory.

/**
 * V8's flags for the process that is measured. Compiled code counts as memory, and comes and goes by
 * the clock. With these, the same rounds grow the heap by the same few kilobytes at every run.
 */
export const STEADY_HEAP = [
  "--no-sparkplug",
  "--no-maglev",
  "--no-opt",
  "--no-flush-bytecode",
  "--no-lazy-feedback-allocation",
];

/** 20 bytes for each of 5,000 rounds. With no leak, most runs grow by 2,000 and one by 15,000. */
export const MOST_GROWTH = 100_000;
