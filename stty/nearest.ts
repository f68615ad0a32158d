// The suggestion for a mistyped word.

// Beyond this length every word is equally far, and a pasted file should cost no time.
const LONGEST = 24;

/** The candidate that the fewest slips of the keyboard turn into `word`, if any is like it. */
export function nearest(word: string, candidates: readonly string[]): string | undefined {
  const typed = word.slice(0, LONGEST);
  let best: string | undefined;
  let least = Infinity;
  for (const candidate of candidates) {
    const slips = distance(typed, candidate);
    // Two words are alike only if most of the longer one is right.
    if (2 * slips >= Math.max(typed.length, candidate.length)) continue;
    // Of two that are equally near, people more often meant the one with all the typed letters.
    const foreign = [...typed].filter((letter) => !candidate.includes(letter)).length;
    const cost = slips + foreign / (LONGEST + 1);
    if (cost < least) [best, least] = [candidate, cost];
  }
  return best;
}

/** Whether `word` is one of the candidates, or a single slip of the keyboard away from one. */
export function isWithinOneSlip(word: string, candidates: readonly string[]): boolean {
  return candidates.some((candidate) => distance(word.slice(0, LONGEST), candidate) <= 1);
}

/** Counts insertions, deletions, replacements and swaps of neighbours. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = rows[i] = [i];
    for (let j = 1; j <= b.length; j++) {
      const replace = rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const swap = isSwap ? rows[i - 2][j - 2] + 1 : Infinity;
      row[j] = Math.min(rows[i - 1][j] + 1, row[j - 1] + 1, replace, swap);
    }
  }
  return rows[a.length][b.length];
}
