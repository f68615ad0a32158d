// readKey on a real pty. The test holds the clock, so a gap is never longer than the test says.
import { assert, assertEquals, assertInstanceOf, assertRejects } from "@std/assert";
import { openPty } from "../../pty/mod.ts";
import { readKey } from "../../terminal/mod.ts";
import { assertReads, bytesOf, outcomeOf, rawPty, SOON, turn } from "../device/fixtures/ptys.ts";
import { PATIENCE_MS, within } from "../support/deadline.ts";
import { seeded } from "../support/random.ts";
import { assertTimesOut } from "../support/timeouts.ts";
import { fixture, Session } from "./fixtures/session.ts";

const { BadResource, UnexpectedEof } = Deno.errors;
const ESC = "\x1b", UP = "\x1b[A";
const PASTE_START = "\x1b[200~", PASTE_END = "\x1b[201~";
const MIB = 1024 * 1024;
/** Longer than any gap that a key may have inside it. */
const SILENCE_MS = 10_000;

const paste = (text: string) => PASTE_START + text + PASTE_END;

/** What the terminal sends for a key. Only an X10 mouse report is not UTF-8. */
const encode = (key: string) =>
  key.startsWith("\x1b[M") ? Uint8Array.from(key, (c) => c.charCodeAt(0)) : bytesOf(key);

class Keyboard implements AsyncDisposable {
  readonly #pty = rawPty();
  readonly terminal = this.#pty.slave;
  readonly master = this.#pty.master;
  #now = performance.now();

  constructor() {
    // It creeps, or a loop that spins for some microseconds would never end.
    performance.now = () => this.#now += 0.001;
  }

  pass(ms: number): void {
    this.#now += ms;
  }

  /** Types a little while no read is pending, and waits until it has arrived. */
  async type(keys: string | Uint8Array): Promise<void> {
    const before = this.terminal.queued().input;
    const count = await this.master.write(keys, SOON);
    const deadline = Date.now() + PATIENCE_MS;
    while (this.terminal.queued().input < before + count) {
      assert(Date.now() < deadline, "The keys never arrived");
      await turn();
    }
  }

  /** Types, and gives the keys that are whole by then. */
  async keysAfter(keys: string | Uint8Array, limit?: number): Promise<string[]> {
    await this.type(keys);
    return await this.keysAfterSilence(0, limit);
  }

  /** Gives the keys that are whole after a silence. A refused paste is "RangeError". */
  async keysAfterSilence(ms = SILENCE_MS, limit?: number): Promise<string[]> {
    this.pass(ms);
    const keys: string[] = [];
    while (true) {
      const key = await readKey(this.terminal, { timeout: 0, limit }).catch((error) => error.name);
      if (key === "TimeoutError") return keys;
      keys.push(key);
      assert(keys.length < 1000, `The keys never end: ${Deno.inspect(keys.slice(0, 5))}`);
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    Reflect.deleteProperty(performance, "now");
    await this.#pty.close();
  }
}

/** Keys that are whole at their last byte. The sequences are from xterm's ctlseqs and terminfo. */
const KEYS = {
  "a character": [..."a[O~ \r\n\t\0\x03\x7fé€😀\ufeff\u0301"],
  "a key with Alt": [..."aZ1\\\r\x7f\x03é😀"].map((key) => ESC + key),
  "an arrow or a function key": [UP, "\x1bOA", "\x1bOP", "\x1bOM", "\x1b[Z", "\x1b[15~"],
  "a key with modifiers": ["\x1b[1;5C", "\x1b[3;2~", "\x1bO2P", "\x1b[27;5;13~", "\x1b[97:65;2:3u"],
  "a key of rxvt or the Linux console": ["\x1b[2$", "\x1b[11^", "\x1bOa", ESC + UP, "\x1b[[A"],
  "a mouse report": [
    "\x1b[<0;120;40M",
    "\x1b[<0;120;40m",
    "\x1b[32;120;40M",
    "\x1b[M !!",
    // Columns past 95 are bytes that are not UTF-8, or that only look like it.
    "\x1b[M \xff\x80",
    "\x1b[M#\xc3\xa9",
  ],
  "a reply": [
    "\x1b[I",
    "\x1b[24;80R",
    "\x1b[?62;4c",
    "\x1b[?2026;2$y",
    "\x1b]11;rgb:0000/0000/0000\x07",
    "\x1b]lé title\x1b\\",
    "\x1bP>|XTerm(379)\x1b\\",
    "\x1bP1$r0m\x1b\\",
    "\x1b_Gi=1;OK\x1b\\",
  ],
  "a paste": ["", "one\rtwo\n", `é${UP}\x03😀`, "\x1b[201", ESC, PASTE_START].map(paste),
};

for (const [kind, keys] of Object.entries(KEYS)) {
  Deno.test(`${kind} is one key, which comes with its last byte and no sooner`, async () => {
    await using keyboard = new Keyboard();
    for (const key of keys) {
      const bytes = encode(key);
      assertEquals(await keyboard.keysAfter(Uint8Array.of(...bytes, 0x78)), [key, "x"]);
      for (const [i, byte] of bytes.entries()) {
        keyboard.pass(30);
        const expected = i === bytes.length - 1 ? [key] : [];
        assertEquals(await keyboard.keysAfter(Uint8Array.of(byte)), expected, Deno.inspect(key));
      }
    }
  });
}

Deno.test("Escape is a key once nothing has followed it for 50 ms", async () => {
  await using keyboard = new Keyboard();
  assertEquals(await keyboard.keysAfter(ESC), []);
  assertEquals(await keyboard.keysAfterSilence(40), []);
  assertEquals(await keyboard.keysAfterSilence(11), [ESC]);
  assertEquals(await keyboard.keysAfter("[A"), ["[", "A"]);
});

Deno.test("a waiting read gives a lone Escape by the real clock, after 50 ms or more", async () => {
  await using pty = rawPty();
  const start = performance.now(), key = readKey(pty.slave);
  await pty.master.write(ESC);
  assertEquals(await within(key, "the Escape"), ESC);
  assert(performance.now() - start >= 50);
});

Deno.test("Alt with a key that can begin a sequence is a key after 50 ms", async () => {
  await using keyboard = new Keyboard();
  for (const key of [..."[O]P_", ESC].map((key) => ESC + key)) {
    assertEquals(await keyboard.keysAfter(key), []);
    assertEquals(await keyboard.keysAfterSilence(51), [key]);
    assertEquals(await keyboard.keysAfter("1A"), ["1", "A"]);
  }
});

Deno.test("Alt and [ swallow none of the keys that follow at once", async () => {
  await using keyboard = new Keyboard();
  for (
    const keys of [
      ["\x1b[", "\r"],
      ["\x1b[", "\x03"],
      ["\x1b[", "é"],
      ["\x1b[", UP],
      ["\x1b[", "1", ";", "\x7f"],
      ["\x1b[", ..."1".repeat(300)],
      ["\x1bO", "\r"],
      ["\x1b]", "a"],
      ["\x1b]", "1", "a", "\x03"],
      ["\x1bP", "1", UP],
    ]
  ) assertEquals(await keyboard.keysAfter(keys.join("")), keys);
});

Deno.test("a sequence that never ends is a key with Alt, and the keys after it", async () => {
  await using keyboard = new Keyboard();
  for (const keys of [["\x1b[", "1", ";"], ["\x1b[", "M", "a"], ["\x1b]", "1", "é"]]) {
    assertEquals(await keyboard.keysAfter(keys.join("")), []);
    assertEquals(await keyboard.keysAfterSilence(), keys);
  }
});

Deno.test("Escape does not join a paste, a mouse report or a reply that follows it", async () => {
  await using keyboard = new Keyboard();
  for (const key of [paste("a\r"), ...KEYS["a mouse report"], "\x1b[?62c", "\x1b]11;?\x07"]) {
    assertEquals(await keyboard.keysAfter(Uint8Array.of(0x1b, ...encode(key))), [ESC, key]);
  }
});

Deno.test("a network's delay inside a character or a sequence does not split it", async () => {
  await using keyboard = new Keyboard();
  for (const key of ["é", "😀", "\x1bé", "\x1b[1;5C", "\x1b[<0;1;1M"]) {
    assertEquals(await keyboard.keysAfter(encode(key).subarray(0, -1)), []);
    assertEquals(await keyboard.keysAfterSilence(200), []);
    assertEquals(await keyboard.keysAfter(encode(key).subarray(-1)), [key]);
  }
});

Deno.test("bytes that are not UTF-8 read as U+FFFD, and take no key with them", async () => {
  await using keyboard = new Keyboard();
  for (const bad of [[0xff], [0x80], [0xc3], [0xe2, 0x82], [0xf0, 0x9f, 0x98]]) {
    assertEquals(await keyboard.keysAfter(Uint8Array.of(...bad, ...bytesOf(UP))), ["\ufffd", UP]);
  }
  assertEquals(await keyboard.keysAfter(Uint8Array.of(0xe9)), []);
  assertEquals(await keyboard.keysAfterSilence(), ["\ufffd"]);
});

Deno.test("it takes its turn among the device's reads, and leaves what follows", async () => {
  await using keyboard = new Keyboard();
  const { terminal, master } = keyboard;
  const reads = Promise.all([
    readKey(terminal, SOON),
    terminal.readLine(SOON),
    readKey(terminal, SOON),
    readKey(terminal, SOON),
    terminal.readExactly(2, SOON),
    readKey(terminal, SOON),
  ]);
  await master.write(`${UP}line\né${paste("a\n")}${UP}rest`);
  assertEquals(await reads, [UP, "line", "é", paste("a\n"), bytesOf("\x1b["), "A"]);
  await assertReads(terminal, "rest");
});

Deno.test("a timeout or an abort leaves a part of a key for any other read", async () => {
  await using keyboard = new Keyboard();
  const { terminal } = keyboard;
  for (const part of [ESC, "\x1b[1;", `${PASTE_START}text`]) {
    await keyboard.type(part);
    await assertTimesOut(readKey(terminal, { timeout: 5 }));
    const controller = new AbortController();
    const aborted = outcomeOf(readKey(terminal, { signal: controller.signal }));
    controller.abort("enough");
    assertEquals(await aborted, "enough");
    await assertReads(terminal, part);
  }
});

Deno.test("a waiting read sees bytes that are put back, and forgets discarded ones", async () => {
  await using keyboard = new Keyboard();
  const { terminal, master } = keyboard;
  assertEquals(await keyboard.keysAfter(`${PASTE_START}an unfinished paste`), []);
  const first = readKey(terminal, SOON);
  terminal.unread(bytesOf(paste("a")));
  assertEquals(await first, paste("a"));
  const second = readKey(terminal, SOON);
  terminal.discard("input");
  await master.write(paste("b"));
  assertEquals(await second, paste("b"));
});

Deno.test("a paste waits for its end through any stall", async () => {
  await using keyboard = new Keyboard();
  for (const part of [PASTE_START, "rm -rf\r", ESC, "[201"]) {
    assertEquals(await keyboard.keysAfter(part), []);
    assertEquals(await keyboard.keysAfterSilence(), []);
  }
  assertEquals(await keyboard.keysAfter("~"), [paste("rm -rf\r")]);
});

Deno.test("Ctrl-C gets out of a paste whose end was lost", async () => {
  await using keyboard = new Keyboard();
  assertEquals(await keyboard.keysAfter(`${PASTE_START}text\x03`), []);
  assertEquals(await keyboard.keysAfterSilence(), [`${PASTE_START}text`, "\x03"]);
});

Deno.test("the limit counts a paste's bytes with its marks, and bounds no other key", async () => {
  await using keyboard = new Keyboard();
  assertEquals(await keyboard.keysAfter(`${paste("é")}x`, 14), [paste("é"), "x"]);
  assertEquals(await keyboard.keysAfter(`${paste("é")}x`, 13), ["RangeError", "x"]);
  assertEquals(await keyboard.keysAfter(`😀${UP}${paste("")}x`, 1), ["😀", UP, "RangeError", "x"]);
});

Deno.test("the limit is 16 MiB unless given, and the error names it", async () => {
  await using pty = rawPty();
  const longest = paste("x".repeat(16 * MIB - 12));
  pty.slave.unread(bytesOf(`${longest}${paste("x".repeat(16 * MIB - 11))}y`));
  assert(await readKey(pty.slave, SOON) === longest, "the paste differs");
  await assertRejects(() => readKey(pty.slave, SOON), RangeError, "limit of 16777216 bytes");
  assertEquals(await readKey(pty.slave, SOON), "y");
});

Deno.test("a paste past its limit is one error, and is neither kept nor typed", async () => {
  await using keyboard = new Keyboard();
  const seen = await keyboard.keysAfter(PASTE_START, 100);
  for (let i = 0; i < 20; i++) {
    seen.push(...await keyboard.keysAfter(`rm -rf\r${UP}`.repeat(20), 100));
    // Neither a stall nor a later call's larger limit brings the rest back.
    seen.push(...await keyboard.keysAfterSilence());
    assert(keyboard.terminal.queued().input <= 100, "it is kept");
  }
  seen.push(...await keyboard.keysAfter(`${PASTE_END}x${paste("next")}`));
  assertEquals(seen, ["RangeError", "x", paste("next")]);
});

Deno.test("at the end of input, whole keys come first, and then UnexpectedEof", async () => {
  for (
    const [typed, keys] of [
      ["", []],
      [`a${ESC}`, ["a", ESC]],
      ["\x1b[1", ["\x1b[", "1"]],
      [`${PASTE_START}rm -rf\r`, []],
    ] as const
  ) {
    await using keyboard = new Keyboard();
    // A hang-up drops what the system still holds.
    keyboard.terminal.unread(bytesOf(typed));
    await keyboard.master.close();
    for (const key of keys) assertEquals(await readKey(keyboard.terminal, SOON), key);
    for (let i = 0; i < 2; i++) {
      await assertRejects(() => readKey(keyboard.terminal, SOON), UnexpectedEof, "the input ended");
    }
  }
});

Deno.test("Ctrl-D in canonical mode ends the input once, also behind an Escape", async () => {
  await using pty = openPty();
  await pty.master.write(`${ESC}\x04\x04a\n`);
  assertEquals(await readKey(pty.slave, SOON), ESC);
  await assertRejects(() => readKey(pty.slave, SOON), UnexpectedEof);
  assertEquals(await readKey(pty.slave, SOON), "a");
});

Deno.test("a close rejects a waiting read, and any later one", async () => {
  await using pty = rawPty();
  const key = outcomeOf(readKey(pty.slave));
  await pty.slave.close();
  assertInstanceOf(await key, BadResource);
  await assertRejects(() => readKey(pty.slave), BadResource, "the device is closed");
});

Deno.test("a bad argument is refused, and takes no key", async () => {
  await using keyboard = new Keyboard();
  const { terminal } = keyboard;
  await keyboard.type("a");
  for (const wrong of [Deno.stdin, 0, undefined]) {
    await assertRejects(() => readKey(wrong as never), TypeError, "must be a Device");
  }
  for (
    const [wait, Kind, text] of [
      [100, TypeError, "100"],
      [{ timout: 1 }, TypeError, "timout"],
      [{ timeout: -1 }, RangeError, "timeout"],
      [{ signal: true }, TypeError, "signal"],
      [{ limit: 0 }, RangeError, "limit"],
      [{ limit: "1" }, TypeError, "limit"],
    ] as const
  ) await assertRejects(() => readKey(terminal, wait as never), Kind, text);
  assertEquals(await readKey(terminal, { limit: Infinity }), "a");
});

/** Random keys, cut at random places. Some pastes are past `limit`. */
function* randomTyping(seed: number, rounds: number) {
  const { below, pick } = seeded(seed);
  const kinds = Object.values(KEYS), limit = 60;
  const pasted = ["a", "\r", "é", "😀", ESC, UP, "\x1b[201", "\x1b[20", "\x03", PASTE_START];
  const makers = [
    ...Array(4).fill(() => pick(pick(kinds))),
    () => String.fromCodePoint(pick([0x20, 0x80, 0x800, 0x10000]) + below(0x5f)),
    () => `\x1b[${below(300)};${below(17)}${pick([..."ABCDFHRu~"])}`,
    () => `\x1b[M${String.fromCharCode(32 + below(224), 32 + below(224), 32 + below(224))}`,
    () => paste(Array.from({ length: below(30) }, () => pick(pasted)).join("")),
  ];
  for (let round = 0; round < rounds; round++) {
    const keys: string[] = Array.from({ length: 12 }, () => pick(makers)());
    const bytes = Uint8Array.from(keys.flatMap((key) => [...encode(key)]));
    const pieces: Uint8Array[] = [], longest = pick([3, 10, 100]);
    for (let at = 0; at < bytes.length;) pieces.push(bytes.subarray(at, at += 1 + below(longest)));
    const expected = keys.map((key) => encode(key).length > limit ? "RangeError" : key);
    yield { pieces, expected, limit };
  }
}

Deno.test("random keys that are cut at random places come whole to waiting reads", async () => {
  await using keyboard = new Keyboard();
  for (const { pieces, expected, limit } of randomTyping(26, 25)) {
    const reads = expected.map(() =>
      readKey(keyboard.terminal, { ...SOON, limit }).catch((error) => error.name)
    );
    for (const piece of pieces) {
      await keyboard.master.write(piece, SOON);
      await turn();
    }
    assertEquals(await Promise.all(reads), expected);
  }
});

Deno.test("random keys come whole though a read times out at each cut", async () => {
  await using keyboard = new Keyboard();
  for (const { pieces, expected, limit } of randomTyping(27, 40)) {
    const keys: string[] = [];
    for (const piece of pieces) keys.push(...await keyboard.keysAfter(piece, limit));
    assertEquals(keys, expected);
  }
});

for (
  const [kind, key, limit] of [
    ["a character", "é", MIB],
    ["a sequence", "\x1b[1;5C", MIB],
    ["a paste", paste("one\rtwo"), MIB],
    ["a long paste", paste("one\rtwo".repeat(3000)), MIB],
    ["a paste past its limit", paste("one\rtwo".repeat(3000)), 100],
  ] as const
) {
  Deno.test(`on the user's terminal, the shell gets just what follows ${kind}`, async () => {
    await using session = await Session.running(fixture("read_keys.ts", "1", String(limit)));
    await session.waitFor("reading\r\n");
    await session.type(`${key}ls`);
    const [, shown] = await session.waitFor(/^(.*)\r\n/);
    assertEquals(shown, key.length > limit ? "RangeError" : JSON.stringify(key));
    assertEquals(await session.status(), 0);
    assertEquals(await session.leftForShell(), "ls");
  });
}

Deno.test("a paste past its limit does not reach the shell of a program that then ends", async () => {
  await using session = await Session.running(fixture("read_keys.ts", "1", "100"));
  await session.waitFor("reading\r\n");
  await session.type(paste("rm -rf\r".repeat(3000)));
  await session.waitFor("RangeError");
  assertEquals(await session.status(), 0);
  assertEquals(await session.leftForShell(), "");
});
