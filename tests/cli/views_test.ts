import { assertEquals } from "@std/assert";
import { HexView, TextView, type View } from "../../cli/views.ts";

const utf8 = (text: string) => new TextEncoder().encode(text);
const bytesOf = (text: string) => Uint8Array.from(text, (char) => char.charCodeAt(0));

function shown(view: View, ...chunks: Uint8Array[]) {
  const parts = [...chunks.map((chunk) => view.render(chunk)), view.flush()];
  return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true })
    .decode(Uint8Array.from(parts.flatMap((part) => [...part])));
}

const HARMLESS = "a\tb\r\n\x1b[1;38:5:208mé€😀\x1b[m\\";
const HARMFUL: [string, string][] = [
  ["\x1b[2J\x1b]52;c;eA==\x07", "\\x1b[2J\\x1b]52;c;eA==\\x07"],
  ["\x1b[>4;2m\x1b\x1b[m", "\\x1b[>4;2m\\x1b\x1b[m"],
  ["\0\b\x0e\x7f", "\\x00\\x08\\x0e\\x7f"],
  ["\x9b2J\xc2\x9b2J", "\\x9b2J\\xc2\\x9b2J"],
  ["\xff\xc0\x9b\xe0\x80\x9b\xed\xa0\x80", "\\xff\\xc0\\x9b\\xe0\\x80\\x9b\\xed\\xa0\\x80"],
  ["\xe2\x82!\xe2\x82", "\\xe2\\x82!\\xe2\\x82"],
];

Deno.test("text, line ends, tabs and colours pass, and the rest is escaped, however it is split", () => {
  const cases = HARMFUL.map(([sent, wanted]): [Uint8Array, string] => [bytesOf(sent), wanted]);
  for (const [bytes, wanted] of [...cases, [utf8(HARMLESS), HARMLESS] as const]) {
    for (let at = 0; at <= bytes.length; at++) {
      assertEquals(shown(new TextView(), bytes.slice(0, at), bytes.slice(at)), wanted);
    }
    assertEquals(shown(new TextView(), ...Array.from(bytes, (b) => Uint8Array.of(b))), wanted);
  }
});

Deno.test("no pair of bytes puts a control character on the screen, but tabs and line ends", () => {
  const pairs = Uint8Array.from({ length: 2 ** 17 }, (_, i) => i % 2 ? i >> 1 & 0xff : i >> 9);
  const controls = new Set(shown(new TextView(), pairs).match(/\p{Cc}/gu));
  assertEquals([...controls].sort(), ["\t", "\n", "\r"]);
});

Deno.test("a colour that never ends is not held for ever", () => {
  const view = new TextView();
  view.render(bytesOf("\x1b[1"));
  assertEquals(view.patience, 250);
  assertEquals(view.render(bytesOf("1".repeat(99))), bytesOf(`\\x1b[${"1".repeat(100)}`));
  assertEquals(view.patience, undefined);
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
