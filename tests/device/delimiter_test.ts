// A RegExp or a list as the delimiter of readUntil.
import { assertEquals, assertGreater, assertLessOrEqual, assertRejects } from "@std/assert";
import { type Delimiter, searchFor } from "../../device/delimiter.ts";
import { seeded } from "../support/random.ts";
import { assertTimesOut } from "../support/timeouts.ts";
import { assertReads, bytesOf, rawPty, SOON, textOf } from "./fixtures/ptys.ts";

/** The length of the first frame, when the bytes come in pieces whose sizes `piece` gives. */
function lengthOf(end: Delimiter, bytes: Uint8Array, piece = () => bytes.length) {
  const { find } = searchFor("read", end);
  for (let seen = 0; seen < bytes.length;) {
    const sofar = bytes.subarray(0, seen + piece());
    const length = find(sofar, seen);
    if (length !== undefined) return length;
    seen = sofar.length;
  }
}

function frameOf(end: Delimiter, text: string, piece?: () => number) {
  const length = lengthOf(end, bytesOf(text), piece);
  return length === undefined ? undefined : textOf(bytesOf(text).subarray(0, length));
}

Deno.test("a RegExp ends the frame with its match, and the rest stays for the next read", async () => {
  await using pty = rawPty();
  await pty.master.write("boot\r\nREADY 12> rest");
  assertEquals(textOf(await pty.slave.readUntil(/ready \d+> /i, SOON)), "boot\r\nREADY 12> ");
  await assertReads(pty.slave, "rest");
});

Deno.test("a RegExp's g, y and lastIndex are neither obeyed nor changed", async () => {
  await using pty = rawPty();
  for (const end of [/ok/g, /ok/y, /ok/dgy, Object.freeze(/ok/)]) {
    if (!Object.isFrozen(end)) end.lastIndex = 9;
    const before = end.lastIndex;
    await pty.master.write("a long way to okok.ok");
    const frames = await Promise.all([1, 2, 3].map(() => pty.slave.readUntil(end, SOON)));
    assertEquals(frames.map(textOf), ["a long way to ok", "ok", ".ok"]);
    assertEquals(end.lastIndex, before);
  }
});

Deno.test("a character that is split over two reads matches once it is whole", async () => {
  await using pty = rawPty();
  const bytes = bytesOf("é😀");
  await pty.master.write(bytes.subarray(0, 4));
  await assertTimesOut(pty.slave.readUntil(/é./u, { timeout: 20 }));
  const frame = pty.slave.readUntil(/é./u, SOON);
  await pty.master.write(bytes.subarray(4));
  assertEquals(await frame, bytes);
});

Deno.test("bytes that are not UTF-8, and a byte order mark, shift nothing", () => {
  const noises = [[0xff], [0x80, 0x80], [0xe2, 0x82], [0xf0, 0x9f, 0x98], [0xef, 0xbb, 0xbf]];
  noises.push([0xc0, 0xaf], [0xed, 0xa0, 0x80], [0xf4, 0x90, 0x80, 0x80], [0xef, 0xbf, 0xbd]);
  for (const noise of noises) {
    const bytes = Uint8Array.of(...noise, ...bytesOf("€"), ...noise, ...bytesOf("> rest"));
    for (const end of [/> /, /^[^]*> /, /€.*> /u]) {
      for (const size of [1, 2, 100]) {
        assertEquals(lengthOf(end, bytes, () => size), bytes.length - 4);
      }
    }
  }
});

Deno.test("^ is the start of the frame, $ the end of what has come, and no frame is empty", () => {
  assertEquals(frameOf(/^ok/, "not ok"), undefined);
  assertEquals(frameOf(/^ok/m, "not ok\nok\n"), "not ok\nok");
  assertEquals(frameOf(/\$ $/, "costs $ 5"), undefined);
  assertEquals(frameOf(/\$ $/, "costs $ 5\n$ "), "costs $ 5\n$ ");
  assertEquals(frameOf(/(?=#)/, "#one#two"), "#one");
});

Deno.test("a lookahead inside a lookbehind sees what follows the frame", () => {
  for (const end of [/a(?<=(?=bc))/, /a(?<=(?<=(?=bc)))/, /a(?<!(?!bc))/, /a(?<=x|(?=bc)y?)/]) {
    for (const piece of [undefined, () => 1]) {
      assertEquals(frameOf(end, "abdabcd", piece), "abda", String(end));
    }
  }
});

Deno.test("of a list, the match that ends first wins, whatever its kind and place", async () => {
  const far = "x".repeat(5000);
  for (const piece of [undefined, () => 1, () => 300]) {
    assertEquals(frameOf(["abcd", "bc"], "abcd", piece), "abc");
    assertEquals(frameOf([/a.*d/, 0x63], "abcd", piece), "abc");
    assertEquals(frameOf(["d", bytesOf("c"), /b/], "abcd", piece), "ab");
    assertEquals(frameOf([/x+z/, "y", /never/], `${far}zy`, piece), `${far}z`);
    assertEquals(frameOf([/a.*z/, "y"], `a${far}y${far}z`, piece), `a${far}y`);
    assertEquals(frameOf([/a.*z/, "y"], `a${far}z${far}y`, piece), `a${far}z`);
  }
  await using pty = rawPty();
  await pty.master.write("ERROR 7\r\nOK\r\n");
  const replies = ["OK\r\n", /ERROR \d+\r\n/] as const;
  assertEquals(textOf(await pty.slave.readUntil(replies, SOON)), "ERROR 7\r\n");
  assertEquals(textOf(await pty.slave.readUntil(replies, SOON)), "OK\r\n");
});

Deno.test("a search starts again when bytes are put in front of it", async () => {
  await using pty = rawPty();
  for (const end of [/^ab+c/, [/^ab+c/]]) {
    pty.slave.unread(bytesOf("bbc"));
    const frame = pty.slave.readUntil(end, SOON);
    pty.slave.unread(bytesOf("a"));
    assertEquals(textOf(await frame), "abbc");
  }
});

Deno.test("a search says which bytes may end a frame, and what it wants", () => {
  const ends = (end: Delimiter) => [10, 13, 65].filter(searchFor("read", end).mayEndAt!);
  assertEquals([ends(["A\n", 13]), ends(["\n", /x/])], [[10, 13], [10, 13, 65]]);
  assertEquals(searchFor("read", ["\n", /a+/i, 4]).describe(), '"\\x0a" or /a+/i or the byte 4');
});

Deno.test("a bad RegExp or list is refused, and so is a frame over the limit, with no loss", async () => {
  await using pty = rawPty();
  pty.slave.unread(bytesOf("abcdef"));
  const cases = [
    [/a*/, RangeError, "/a*/ matches empty text"],
    [[], RangeError, "the list of delimiters is empty"],
    [["a", ""], RangeError, "delimiter 1 is empty"],
    [["a", 256], RangeError, "got 256"],
    [[["a"]], TypeError, "delimiter 0 must be"],
    [[() => 1], TypeError, "delimiter 0 must be"],
    [new Array(1), TypeError, "got undefined"],
    [/e/, RangeError, "limit of 4 bytes"],
    [["z", /z/], RangeError, "limit of 4 bytes"],
  ] as const;
  for (const [end, Kind, text] of cases) {
    await assertRejects(() => pty.slave.readUntil(end as never, { limit: 4 }), Kind, text);
  }
  await assertReads(pty.slave, "abcdef");
});

const ATOMS = String
  .raw`a a b b é 😀 . [^] [ab] [^a] [\]b] \w \W \s \n \x61 \u0062 \cJ \ufffd \uD83D\uDE00
  \u{61} \p{L} \1 \k<n> \0 \141 \c { ] ^ $ \b \B [[ab]--b] [^[[a]b]&&b] [\q{ab}]`.split(/\s+/);
const GROUPS = ["(", "(", "(?:", "(?<n>", "(?=", "(?!", "(?<=", "(?<!", "(?i:"];
const QUANTIFIERS = ["", "", "", "", "", "", "*", "+", "?", "*?", "+?", "{2}", "{0,2}", "{1,}"];
const CHARACTERS = [..."aaabbbAé😀 \n{]\\c"].map(bytesOf).concat([Uint8Array.of(0xff)]);

Deno.test("any RegExp finds, in any pieces, what it finds when all is searched each time", () => {
  const { below, pick } = seeded(14);
  const source = (depth: number): string =>
    Array.from({ length: 1 + below(3) }, () => {
      const term = depth > 0 && below(3) === 0
        ? `${pick(GROUPS)}${source(depth - 1)})`
        : pick(ATOMS);
      return term + pick(QUANTIFIERS) + (below(10) === 0 ? "|" : "");
    }).join("");
  let matches = 0;
  for (let round = 0; round < 4000; round++) {
    let end: RegExp;
    try {
      end = new RegExp(source(2), `g${pick(["", "", "i", "m", "s", "u", "ium", "v"])}`);
    } catch {
      continue;
    }
    if (end.test("")) continue;
    for (let trial = 0; trial < 4; trial++) {
      const characters = Array.from({ length: 12 }, () => pick(CHARACTERS));
      const bytes = Uint8Array.from(characters.flatMap((character) => [...character]));
      const ends = characters.map((_, i) =>
        characters.slice(0, i + 1).flatMap((c) => [...c]).length
      );
      const size = pick([1, 2, 5, 100]);
      let expected: number | undefined;
      for (let sofar = size; expected === undefined && sofar < bytes.length + size; sofar += size) {
        const whole = [...textOf(bytes)].slice(0, ends.filter((end) => end <= sofar).length);
        const text = whole.join("");
        end.lastIndex = 0;
        let found = end.exec(text);
        if (found && end.lastIndex === 0) {
          end.lastIndex = whole[0].length;
          found = end.exec(text);
        }
        if (found) expected = ends[[...text.slice(0, end.lastIndex)].length - 1];
      }
      if (expected !== undefined) matches++;
      assertEquals(lengthOf(end, bytes, () => size), expected, `${end} in ${bytes} by ${size}`);
    }
  }
  assertGreater(matches, 2000);
});

/** How many times over a search reads its bytes: one by one, by indexOf, or to decode them. */
function passesOf(
  bytes: Uint8Array,
  search: (view: (a: number, b?: number) => Uint8Array) => void,
) {
  let work = 0;
  const counted = (part: Uint8Array): Uint8Array =>
    new Proxy(part, {
      get(_, key) {
        if (key === "length") return part.length;
        if (key === "subarray") {
          return (from: number, to: number) => {
            work += Math.min(to, part.length) - from;
            return part.subarray(from, to);
          };
        }
        work++;
        return part[Number(key)];
      },
    });
  search((from, to) => counted(bytes.subarray(from, to)));
  return work / bytes.length;
}

for (
  const [end, start, filler, tail] of [
    [/ready> $/, "", "ready> no ", "ready> "],
    [/\w+@\w+:/, "", "aaaa", "@b:"],
    [new RegExp("[[a-z]--[x]]+!", "v"), "", "some x", "y!"],
    [/BEGIN[^]*END/, "BEGIN", "é line\n", "END"],
    [/(?<=^ok )\d+(?=;)/m, "", "no 12;\n", "ok 1;"],
  ] as const
) {
  Deno.test(`${end} does linear work on a long frame that comes in small pieces`, () => {
    const bytes = bytesOf(start + filler.repeat(4000) + tail);
    const passes = passesOf(bytes, (view) => {
      const { find } = searchFor("read", end);
      let seen = 0;
      while (find(view(0, seen + 20), seen) === undefined && seen < bytes.length) seen += 20;
      assertEquals(seen + 20 >= bytes.length && seen < bytes.length, true);
    });
    assertLessOrEqual(passes, 10);
  });
}

Deno.test("a RegExp, alone or in a list, does linear work on many frames that are all held", () => {
  const bytes = bytesOf(`${"a".repeat(199)}\n`.repeat(300));
  for (const end of [/.*\r?\n/, [/never/, /\n/]]) {
    const passes = passesOf(bytes, (view) => {
      for (let at = 0; at < bytes.length; at += 200) {
        assertEquals(searchFor("read", end).find(view(at), 0), 200);
      }
    });
    assertLessOrEqual(passes, 10);
  }
});
