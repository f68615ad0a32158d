/** Numbers that are the same at every run (xorshift32). The seed must not be 0. */
export function seeded(seed: number) {
  let state = Math.imul(seed, 0x9e3779b1);
  /** Any unsigned 32-bit number but 0. */
  const word = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state >>> 0;
  };
  const below = (limit: number) => Math.floor(word() / 2 ** 32 * limit);
  return { word, below, pick: <T>(items: readonly T[]) => items[below(items.length)] };
}
