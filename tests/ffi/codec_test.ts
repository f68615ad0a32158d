import { assertEquals } from "@std/assert";
import { createCodec } from "../../ffi/termios.ts";
import { createTermios, NCCS } from "../../mod.ts";
import darwin from "../../platform/darwin.ts";
import linux from "../../platform/linux.ts";

const [WORDS, RATES, LINE] = [[0x84030201, 2, 0x83000003, 4], [0x85000005, 6], 7];

// Size, and the offsets of the flag words, the rates, c_line and c_cc, as the systems' ABIs fix them.
const STRUCTS = [
  ["Linux's termios", linux("x86_64").structs.termios, 60, [0, 4, 8, 12, 52, 56], 16, 17, 32],
  ["Linux's termios2", linux("x86_64").structs.termios2, 44, [0, 4, 8, 12, 36, 40], 16, 17, 19],
  [
    "macOS's termios",
    darwin("aarch64").structs.termios,
    72,
    [0, 8, 16, 24, 56, 64],
    undefined,
    32,
    20,
  ],
] as const;

for (const [name, layout, size, offsets, lineAt, ccAt, count] of STRUCTS) {
  Deno.test(`the codec writes and reads each byte of ${name}`, () => {
    const cc = Array.from({ length: Math.min(count, NCCS) }, (_, i) => 200 + i);
    const expected = new Uint8Array(size);
    const view = new DataView(expected.buffer);
    [...WORDS, ...RATES].forEach((word, i) => view.setUint32(offsets[i], word, true));
    expected.set(cc, ccAt);
    if (lineAt !== undefined) expected[lineAt] = LINE;

    const [iflag, oflag, cflag, lflag] = WORDS;
    const [ispeed, ospeed] = RATES;
    const t = createTermios({ iflag, oflag, cflag, lflag, cc, ispeed, ospeed, line: LINE });
    const codec = createCodec(layout);
    // A negative word must not spill into the high half of macOS's 64 bits.
    codec.encode({ ...t, iflag: iflag | 0 }, cflag | 0, ispeed, ospeed);
    assertEquals(codec.bytes, expected);
    const decoded = codec.decode();
    decoded.cc.length = NCCS;
    assertEquals(decoded, { ...t, line: lineAt === undefined ? 0 : LINE });
  });
}
