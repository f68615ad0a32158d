// A RegExp cannot be paused at the end of its text, and searching all of a frame again after each
// read takes quadratic time. This automaton sees each character once, and says where the RegExp is
// worth running. It ignores assertions and counts, so it may raise a false alarm, but misses nothing.

/** A part of the pattern that matches one character. */
interface Atom {
  readonly id: number;
  readonly pattern: RegExp;
  readonly followers: Set<Atom>;
  /** Whether a match may be complete after it. */
  accepts: boolean;
}

/** A part of the pattern: the atoms that can begin it and end it. */
interface Fragment {
  readonly first: readonly Atom[];
  readonly last: readonly Atom[];
  readonly mayBeEmpty: boolean;
}

export interface State {
  /** The atoms that would continue a match. With none, no match spans this position. */
  readonly expected: readonly Atom[];
  /** Whether a match may have been completed here. */
  readonly accepts: boolean;
  /** The cached transitions, keyed by the bytes of the character. */
  readonly steps: Map<number, State>;
}

const EMPTY: Fragment = { first: [], last: [], mayBeEmpty: true };
const ANY = "[\\s\\S]";
const MAX_CACHED_STEPS = 10_000;

export class Automaton {
  readonly start: State;
  readonly #atoms: Atom[] = [];
  readonly #starters: Atom[] = [];
  readonly #states = new Map<string, State>();
  readonly #tokens: string[];
  readonly #flags: string;
  readonly #isUnicode: boolean;
  readonly #mayBeEmpty: boolean;
  #stepCount = 0;

  constructor({ source, flags }: RegExp) {
    this.#flags = flags.replace(/[^isuv]/g, "");
    this.#isUnicode = /[uv]/.test(flags);
    // Modifiers change what an atom means, and some of the v flag's classes match whole strings.
    const isOpaque = /\(\?[ims-]/.test(source) ||
      (flags.includes("v") && /\\q|RGI_|Basic_Emoji|_Sequence/.test(source));
    this.#tokens = tokensOf(isOpaque ? `${ANY}*` : source, flags).reverse();
    const { first, last, mayBeEmpty } = this.#alternatives();
    for (const atom of last) atom.accepts = true;
    this.#starters.push(...first);
    this.#mayBeEmpty = mayBeEmpty;
    this.start = this.#state([], false);
  }

  /** Computes the state after a character, and caches it in `from.steps` under `key`. */
  step(from: State, character: string, key: number): State {
    let { expected } = from, accepts = false;
    for (const unit of this.#isUnicode ? [character] : character.split("")) {
      const matched = [...this.#starters, ...expected].filter(({ pattern }) => pattern.test(unit));
      accepts ||= matched.some((atom) => atom.accepts);
      expected = [...new Set(matched.flatMap(({ followers }) => [...followers]))];
    }
    const state = this.#state(expected, accepts);
    if (this.#stepCount++ < MAX_CACHED_STEPS) from.steps.set(key, state);
    return state;
  }

  #state(expected: readonly Atom[], accepts: boolean): State {
    const name = `${accepts} ${expected.map(({ id }) => id).sort()}`;
    const state = this.#states.get(name) ??
      { expected, accepts: accepts || this.#mayBeEmpty, steps: new Map() };
    if (this.#stepCount < MAX_CACHED_STEPS) this.#states.set(name, state);
    return state;
  }

  /** Reads up to the end of a group, or of the pattern. */
  #alternatives(): Fragment {
    let sequence = EMPTY;
    for (let token = this.#tokens.pop(); token && token !== ")"; token = this.#tokens.pop()) {
      if (token === "|") return either(sequence, this.#alternatives());
      sequence = joined(sequence, this.#repeated(this.#term(token)));
    }
    return sequence;
  }

  #term(token: string): Fragment {
    if (/^([$^]|\\[bB])$/.test(token)) return EMPTY;
    // A back reference can be any text. So can the old escapes that look like one, or are cut short.
    if (/^\\([1-9]|0\d|k<|c$)/.test(token)) {
      return { ...looped(this.#atom(ANY)), mayBeEmpty: true };
    }
    if (token[0] !== "(") return this.#atom(token);
    const count = this.#atoms.length;
    const group = this.#alternatives();
    if (/^\(\?[=!]/.test(token)) {
      // Each character that a lookahead sees may settle a match that ended earlier.
      for (const atom of this.#atoms.slice(count)) atom.accepts = true;
      return { ...EMPTY, first: group.first };
    }
    if (!/^\(\?<[=!]/.test(token)) return group;
    // The text that a lookbehind needs counts as a match in progress, up to the next character.
    this.#starters.push(...joined(group, this.#atom("(?!)")).first);
    // A lookahead inside it may begin right here.
    return group.mayBeEmpty ? { ...EMPTY, first: group.first } : EMPTY;
  }

  #repeated(term: Fragment): Fragment {
    if (!/^([*+?]|\{\d)/.test(this.#tokens.at(-1) ?? "")) return term;
    const quantifier = this.#tokens.pop()!;
    if (quantifier[0] !== "?") looped(term);
    return /^([*?]|\{0+\D)/.test(quantifier) ? { ...term, mayBeEmpty: true } : term;
  }

  #atom(source: string): Fragment {
    const pattern = new RegExp(source, this.#flags);
    const atom = { id: this.#atoms.length, pattern, followers: new Set<Atom>(), accepts: false };
    this.#atoms.push(atom);
    return { first: [atom], last: [atom], mayBeEmpty: false };
  }
}

/** Splits a valid pattern into atoms, assertions, quantifiers, bars and the brackets of groups. */
function tokensOf(source: string, flags: string): string[] {
  const isUnicode = /[uv]/.test(flags);
  // With the v flag, classes nest.
  let characterClass = /\[(?:\\[^]|[^\]\\])*\]/;
  for (let depth = flags.includes("v") ? source.split("[").length - 2 : 0; depth > 0; depth--) {
    characterClass = new RegExp(String.raw`\[(?:\\[^]|[^[\]\\]|${characterClass.source})*\]`);
  }
  const unicodeEscapes = /\\[upP]\{.*?\}|\\u[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w/;
  const kinds = [
    ...isUnicode ? [unicodeEscapes] : [],
    /\\(?:\d+|k<[^>()|[\\]+>|c[a-zA-Z]|x[\da-fA-F]{2}|u[\da-fA-F]{4}|[^])/,
    characterClass,
    /\((?:\?(?:<?[=!]|:|<.*?>))?/,
    /(?:[*+?]|\{\d+,?\d*\})\??/,
    /[^]/,
  ];
  return source.match(
    new RegExp(kinds.map((kind) => kind.source).join("|"), isUnicode ? "gu" : "g"),
  )!;
}

function joined(a: Fragment, b: Fragment): Fragment {
  for (const atom of a.last) for (const follower of b.first) atom.followers.add(follower);
  return {
    first: a.mayBeEmpty ? [...a.first, ...b.first] : a.first,
    last: b.mayBeEmpty ? [...a.last, ...b.last] : b.last,
    mayBeEmpty: a.mayBeEmpty && b.mayBeEmpty,
  };
}

function either(a: Fragment, b: Fragment): Fragment {
  const mayBeEmpty = a.mayBeEmpty || b.mayBeEmpty;
  return { first: [...a.first, ...b.first], last: [...a.last, ...b.last], mayBeEmpty };
}

/** Lets a fragment follow itself. */
function looped(fragment: Fragment): Fragment {
  joined(fragment, fragment);
  return fragment;
}
