import { assertEquals, assertNotMatch } from "@std/assert";
import { TextView } from "../../cli/monitor/text_view.ts";
import { addTimestamps } from "../../cli/monitor/timestamps.ts";
import { HexView, type View } from "../../cli/monitor/views.ts";
import { seeded } from "../support/random.ts";

const utf8 = (text: string) => new TextEncoder().encode(text);
const bytesOf = (text: string) => Uint8Array.from(text, (char) => char.charCodeAt(0));

function shown(view: View, ...chunks: Uint8Array[]) {
  const parts = [...chunks.map((chunk) => view.render(chunk)), view.flush()];
  return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true })
    .decode(Uint8Array.from(parts.flatMap((part) => [...part])));
}

const ALLOWED = [
  "a\tb\r\n\x1b[1;38:5:208mé€😀\x1b[m\\",
  "\x07\b \b\x1b[K\x1b[1K\x1b[2K\x1b[J\x1b[0J",
  "\x1b[12D\x1b[C\x1b[2A\x1b[B\x1bM\x1b[0G\x1b[1P\x1b[3@\x1b[4X\x1b[4h\x1b[4l",
  "\x1b[E\x1b[2F\x1bD\x1bE\x1b[3`\x1b[2a\x1b[e\x1b[I\x1b[Z\x1b[L\x1b[2M-\x1b[9b",
  "\x1b[shint\x1b[u",
  "\x1b7hint\x1b8\x1b8",
];
const DROPPED = {
  clipboard: "\x1b]52;c;eA==\x07\x1b]52;c;?\x1b\\",
  title: "\x1b]0;caf\xc3\xa9\x07\x1b]2;x\x1b\\\x1bkname\x1b\\\x1b[22;0t",
  questions: "\x1b[6n\x1b[c\x1b[>0c\x1bZ\x1b[21t\x1b[?1$p\x1bP$qm\x1b\\\x1b]11;?\x07\x1b[?4m",
  modes: "\x1b[?2004l\x1b[?1049h\x1b[?1000h\x1b[>4;2m\x1b[20h\x1b=\x1b(0\x0e\x0f\x1b%G\x1b[2 q",
  screen: "\x1b[2J\x1b[3J\x1b[H\x1bc\x1b[r\x1b[999;999H\x1b[5d\x1b#8",
  likeSaveOrRestore: "\x1b[?u\x1b[>1u\x1b[1;9s\x1b[?25s",
  restoreWithNoSave: "\x1b8\x1b[u",
  padding: "\0\0",
  strings: "\x1b_Ga=q\x1b\\\x1b^x\x1b\\\x1bXx\x1b\\\x1b]0;cancelled\x18",
  long: `\x1b[${"1".repeat(200)}m\x1b]52;c;${"A".repeat(200)}\x07`,
};
const ESCAPED: [string, string][] = [
  ["\x01\x05\x0c\x7f", "\\x01\\x05\\x0c\\x7f"],
  ["\x1b\x1b[m\x1b", "\\x1b\x1b[m\\x1b"],
  ["\x9b2J\xc2\x9b2J", "\\x9b2J\\xc2\\x9b2J"],
  ["\xff\xc0\x9b\xe0\x80\x9b\xed\xa0\x80", "\\xff\\xc0\\x9b\\xe0\\x80\\x9b\\xed\\xa0\\x80"],
  ["\xe2\x82!\xe2\x82", "\\xe2\\x82!\\xe2\\x82"],
];

function assertShownHoweverSplit(bytes: Uint8Array, wanted: string) {
  for (let at = 0; at <= bytes.length; at++) {
    assertEquals(shown(new TextView(), bytes.slice(0, at), bytes.slice(at)), wanted);
  }
  assertEquals(shown(new TextView(), ...Array.from(bytes, (b) => Uint8Array.of(b))), wanted);
}

Deno.test("text, colours, the bell and line editing pass", () => {
  for (const text of ALLOWED) assertShownHoweverSplit(utf8(text), text);
});

Deno.test("every other sequence is dropped whole", () => {
  for (const text of Object.values(DROPPED)) assertShownHoweverSplit(bytesOf(`a${text}b`), "ab");
});

Deno.test("a byte that is neither text nor part of a sequence is escaped", () => {
  for (const [sent, wanted] of ESCAPED) assertShownHoweverSplit(bytesOf(sent), wanted);
});

Deno.test("no pair of bytes puts a control character on the screen, but those of line editing", () => {
  const pairs = Uint8Array.from({ length: 3 << 16 }, (_, i) => [i / 3 >> 8, i / 3, 10][i % 3]);
  // deno-lint-ignore no-control-regex
  const text = shown(new TextView(), pairs).replace(/\x1b[78DEM]/g, "");
  const controls = new Set(text.match(/\p{Cc}/gu));
  assertEquals([...controls].sort(), ["\x07", "\b", "\t", "\n", "\r"]);
});

Deno.test("no mix of fragments joins into a sequence that is not allowed", () => {
  const { below, pick } = seeded(12);
  const fragments = [
    ..."\x1b\x1b\x1b[[]P\\\x07\x18\n\r\b\x0f\x9b\xc2?>;26nmcHJK ",
    "\x1b[",
    "\x1b]",
  ];
  for (let round = 0; round < 3000; round++) {
    const sent = bytesOf(Array.from({ length: 12 }, () => pick(fragments)).join(""));
    const at = below(sent.length);
    const text = shown(new TextView(), sent.slice(0, at), sent.slice(at));
    assertEquals(text, shown(new TextView(), sent));
    // deno-lint-ignore no-control-regex
    assertNotMatch(text, /\x1b(?!\[([\d;]*m|\d*[KP]|J))|[\x80-\x9f]/);
  }
});

Deno.test("a sequence that never ends hides no more than its line, or a second's silence", () => {
  assertShownHoweverSplit(bytesOf("a\x1b]noise\r\nb\x1b[1\r\nc"), "a\nb\r\nc");
  const view = new TextView();
  assertEquals(view.render(bytesOf("\x1b]0;cut")), bytesOf(""));
  assertEquals(view.flushDelay, 1000);
  assertEquals([view.flush(), view.flushDelay], [bytesOf(""), undefined]);
  assertEquals(view.render(bytesOf("=> ")), bytesOf("=> "));
});

Deno.test("a timestamp starts each line as it begins, and on a terminal each redraw", () => {
  const time = new Date(2000, 0, 1, 0, 5, 9, 7);
  const stamped = (text: string, isTerminal: boolean) =>
    new TextDecoder().decode(
      addTimestamps(utf8(text.slice(1)), text.charCodeAt(0), time, isTerminal),
    )
      .replaceAll("00:05:09.007 ", "T");
  assertEquals(stamped("\né\r\n\r\nb\rc\n", false), "Té\r\nT\r\nTb\rc\n");
  assertEquals(stamped("\né\r\n\r\nb\rc\n", true), "Té\r\nT\r\nTb\rTc\n");
  assertEquals(stamped("ab\nc", true), "b\nTc");
  assertEquals(stamped("\r\n", true), "\n");
});

Deno.test("hex has 16 bytes a line, and a flush ends a line early", () => {
  const view = new HexView();
  assertEquals(
    shown(view, bytesOf("0123456789"), bytesOf("abcdef\0\xff")) + shown(view, bytesOf("\x1b!")),
    "00000000  30 31 32 33 34 35 36 37 38 39 61 62 63 64 65 66  |0123456789abcdef|\n" +
      "00000010  00 ff                                            |..|\n" +
      "00000012  1b 21                                            |.!|\n",
  );
});
