// When libc is opened, with which permission, and by whom.
import { assert, assertEquals, assertGreater, assertMatch, assertThrows } from "@std/assert";
import { assertSpyCalls, spy } from "@std/testing/mock";
import * as ffi from "../../ffi/mod.ts";
import { tcgetattr, TermiosError } from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { denoRun, denoTest, type Invocation } from "../support/deno.ts";
import { answerYes, drive } from "../support/drive.ts";
import { LIBC_PATH, real, replaceInLibc } from "../support/libc.ts";
import { mocks, needs } from "../support/needs.ts";

const { loadLibc, SYMBOLS, useLibc } = ffi;
const fixture = (name: string) => new URL(`fixtures/${name}`, import.meta.url);

async function output({ command, args }: Invocation, expectSuccess = true): Promise<string> {
  const result = await new Deno.Command(command, { args, env: { NO_COLOR: "1" } }).output();
  const [stdout, stderr] = [result.stdout, result.stderr].map((b) => new TextDecoder().decode(b));
  assertEquals(result.success, expectSuccess, stdout + stderr);
  return stdout;
}

async function lazy(steps: string[], flags?: string[]) {
  return JSON.parse(await output(denoRun(fixture("lazy.ts"), steps, flags)));
}

Deno.test("./ffi exports three names", () => {
  assertEquals(Object.keys(ffi), ["SYMBOLS", "loadLibc", "useLibc"]);
});

Deno.test("importing opens nothing, patches no global and needs no permission", async () => {
  assertEquals(await lazy([], ["--no-prompt"]), { counts: [0], patched: 0 });
});

Deno.test("libc is opened at the first call, and not again at the second", async () => {
  const { counts: [imported, first, second], patched } = await lazy(["isatty", "isatty"]);
  assertGreater(first, 0);
  assertEquals([imported, second, patched], [0, first, 0]);
});

Deno.test("loadLibc opens libc at once, and only once", async () => {
  assertEquals(await lazy(["loadLibc", "loadLibc", "isatty"]), {
    counts: [0, 1, 1, 1],
    patched: 0,
  });
});

Deno.test("every call works with --allow-ffi alone", async () => {
  const flags = ["--allow-ffi", "--no-prompt"];
  await using program = drive(denoRun(fixture("every_call.ts"), [], flags));
  assertEquals([(await program.ended()).code, program.transcript], [0, ""]);
});

for (
  const [permission, flags, why] of [
    ["no permission", [], /--allow-ffi/],
    ["--allow-ffi for another path", ["--allow-ffi=/nowhere"], /--allow-ffi/],
    ["--allow-ffi for libc alone", [`--allow-ffi=${LIBC_PATH}`], /--allow-ffi with no list of/],
    ["--allow-ffi for this folder", ["--allow-ffi=."], /--allow-ffi/],
    ["a --deny-ffi list", ["--allow-ffi", "--deny-ffi=/nowhere"], /--deny-ffi/],
  ] as const
) {
  Deno.test(`with ${permission}, each call says which flag it needs`, async () => {
    const shown = await output(denoRun(fixture("twice.ts"), [], ["--no-prompt", ...flags]));
    const [first, second] = shown.split("\n");
    assertMatch(first, /^NotCapable: /);
    assertMatch(first, why);
    assertEquals(second, first);
  });
}

Deno.test("a yes at Deno's permission prompt is enough", async () => {
  const env = { DENO_NO_PROMPT: undefined };
  await using program = drive(denoRun(fixture("twice.ts"), [], []), { env });
  await program.waitFor("Allow?");
  await answerYes(program);
  const [, outcome] = await program.waitFor(/(true|Error.*|NotCapable.*)\r/);
  assertEquals(outcome, "true");
});

Deno.test("loadLibc satisfies the resource sanitizer, which objects without it", async () => {
  const { command, args } = denoTest(fixture("sanitized.ts"));
  assertMatch(await output({ command, args: [...args, "--", "load"] }), /1 passed/);
  assertMatch(await output({ command, args }, false), /dynamic library/i);
});

Deno.test(needs("useLibc sends calls to what dlopen returned for SYMBOLS", mocks), async () => {
  await using pty = openPty();
  const expected = tcgetattr(pty.slave);
  const library = Deno.dlopen(LIBC_PATH, SYMBOLS);
  const get = spy(library.symbols as typeof real, "tcgetattr");
  try {
    using _ = replaceInLibc({});
    useLibc(library);
    loadLibc();
    assertEquals(tcgetattr(pty.slave), expected);
    assertSpyCalls(get, 1);
    assertThrows(() => tcgetattr(2 ** 31 - 1), TermiosError, "EBADF");
  } finally {
    library.close();
  }
});

Deno.test("errno is read from the library that useLibc was given", async () => {
  await using pty = openPty();
  const ownErrno = new Int32Array(new ArrayBuffer(4)).fill(1);
  using _ = replaceInLibc({
    errnoLocation: () => Deno.UnsafePointer.of(ownErrno),
    tcgetattr: () => -1,
  });
  const error = assertThrows(() => tcgetattr(pty.slave), TermiosError, "EPERM") as TermiosError;
  assertEquals(error.errno, ownErrno[0]);
});

Deno.test("useLibc refuses anything else, and keeps the libc that it has", async () => {
  await using pty = openPty();
  const { tcflow: _, ...rest } = real;
  assertThrows(() => useLibc({ symbols: rest } as never), TypeError, "it lacks tcflow");
  for (const library of [undefined, null, LIBC_PATH, real, Promise.resolve({ symbols: real })]) {
    assertThrows(() => useLibc(library as never), TypeError, "what dlopen returned for SYMBOLS");
  }
  assert(tcgetattr(pty.slave).ospeed > 0);
});
