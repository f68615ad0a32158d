import { createHash } from "node:crypto";
import { assertEquals, assertFalse, assertRejects } from "@std/assert";
import { readPassword } from "../../terminal/mod.ts";
import { dash, needs, program } from "../support/needs.ts";
import { seeded } from "../support/random.ts";
import { fixture, PROMPT, Session, untilStopped } from "./fixtures/session.ts";

const MIB = 1024 * 1024;

async function ask(flags: string[] = [], line?: string) {
  const session = await Session.running(fixture("ask.ts", ...flags), line);
  const pid = await session.pid();
  await session.waitFor("Password: ");
  return Object.assign(session, { child: pid });
}

/** The program ends with this status and the settings restored, and the shell finds just `left`. */
async function assertEnds(session: Session, status = 0, left = "") {
  assertEquals(await session.status(), status);
  session.assertRestored();
  assertEquals(await session.leftForShell(), left);
}

function paste(length: number): string {
  const { below } = seeded(length);
  return Array.from({ length }, () => String.fromCharCode(0x21 + below(94))).join("");
}

Deno.test("readPassword shows only its prompt and a new line", async () => {
  await using session = await ask();
  await session.type("hunter2\r");
  assertEquals((await session.waitFor(/^(.*?)got (.*?)\.\r/s)).slice(1), ["\r\n", '"hunter2"']);
  await assertEnds(session);
});

for (
  const [name, keys, expected] of [
    ["takes an empty line", "\r", ""],
    ["takes a line feed as Enter", "abc\n", "abc"],
    ["keeps spaces, tabs and UTF-8", " é\t日本🔑 \r", " é\t日本🔑 "],
    ["erases with either Backspace", "abx\x08cy\x7f\r", "abc"],
    ["erases a whole UTF-8 character", "aé🔑日\x08\x08b\r", "aéb"],
    ["erases nothing on an empty line", "\x08\x08a\r", "a"],
    ["honours the kill key", "wrong\x15right\r", "right"],
    ["honours the word-erase key", "one two \x17three\r", "one three"],
    ["takes no Ctrl-V for text", "\x16tulip\r", "tulip"],
    ["takes the key after Ctrl-V for text", "a\x16\x03\x16\x15b\r", "a\x03\x15b"],
    ["ends the line at the terminal's eol key", "abc\x02", "abc"],
    ["ends the line at a second Ctrl-D", "abc\x04\x04", "abc"],
    ["ignores Ctrl-D in the middle of a line", "ab\x04c\r", "abc"],
  ]
) {
  Deno.test(`readPassword ${name}`, async () => {
    await using session = await ask();
    await session.type(keys);
    assertEquals(JSON.parse((await session.waitFor(/got (".*")\./))[1]), expected);
  });
}

Deno.test("readPassword takes the editing keys from the terminal's settings", async () => {
  await using session = await ask([], `stty erase '#' kill @ intr undef; "$@"`);
  await session.type("no@a\x15\x03\0x#\r");
  assertEquals(JSON.parse((await session.waitFor(/got (".*")\./))[1]), "a\x15\x03\0");
});

Deno.test("readPassword refuses bytes that are not UTF-8, rather than change them", async () => {
  await using session = await ask();
  await session.type(Uint8Array.of(0x61, 0xe9, 0x62, 0x0d));
  await session.waitFor(/failed TypeError: Cannot read a password: .*UTF-8/);
  await assertEnds(session);
});

Deno.test("readPassword uses the controlling terminal when the streams are pipes", async () => {
  await using session = await Session.running(fixture("ask.ts"), 'echo piped | "$@" 2>&1 | cat');
  await session.waitFor("Password: ");
  await session.type("typed\r");
  await session.waitFor('got "typed".');
});

for (const length of [200, 4095, 4096, 70_000, MIB]) {
  Deno.test(`readPassword takes a paste of ${length} bytes, and keeps what follows`, async () => {
    await using session = await ask();
    const secret = paste(length);
    await session.type(`${secret}\rahead`);
    await session.waitFor(`got ${createHash("sha256").update(secret).digest("hex")}.`);
    await assertEnds(session, 0, "ahead");
  });
}

Deno.test("readPassword refuses more than 1 MiB, and leaves none of it for the shell", async () => {
  await using session = await ask();
  await session.type(`${paste(MIB + 1)}\r`);
  await session.waitFor(/failed RangeError: .* limit of 1048576 bytes/);
  await assertEnds(session);
});

Deno.test("with TCSADRAIN, two passwords typed in one go reach two prompts", async () => {
  await using session = await ask(["twice", "drain"]);
  await session.type("first\rsecond\r");
  await session.waitFor('got "first".\r\nPassword: \r\ngot "second".');
  await assertEnds(session);
});

for (const [key, byte, status] of [["C", "\x03", 130], ["\\", "\x1c", 131]] as const) {
  for (const flags of [[], ["guard"], ["raw"]]) {
    Deno.test(`Ctrl-${key} at a password restores, then signals (${flags[0] ?? "alone"})`, async () => {
      await using session = await ask(flags);
      await session.type(`sec${byte}ret`);
      await assertEnds(session, status);
      assertFalse(/sec|ret|failed/.test(session.transcript), session.transcript);
    });
  }
}

Deno.test("Ctrl-C at a password throws Interrupted if the program handles SIGINT", async () => {
  await using session = await ask(["listener"]);
  await session.type("sec\x03");
  await session.waitFor("failed Interrupted: Cannot read a password");
  await assertEnds(session);
  assertEquals(session.transcript.match(/listener called/g)?.length, 1);
});

Deno.test("Ctrl-D on an empty line throws UnexpectedEof", async () => {
  await using session = await ask();
  await session.type("a\x08\x04");
  await session.waitFor("failed UnexpectedEof: Cannot read a password");
  await assertEnds(session);
});

Deno.test("a timeout leaves no part of the password for the shell", async () => {
  await using session = await ask(["timeout"]);
  await session.type("half");
  await session.waitFor("failed TimeoutError: Cannot read a password: timed out after 1000 ms.");
  await assertEnds(session);
});

Deno.test("an abort in the middle of a paste leaves none of it for the shell", async () => {
  await using session = await ask();
  await session.type("s".repeat(100_000));
  Deno.kill(session.child, "SIGUSR2");
  await session.type("s".repeat(100_000));
  await session.waitFor("failed Error: given up.");
  await assertEnds(session);
  assertFalse(session.transcript.includes("sss"));
});

Deno.test("readPassword works inside raw mode, and leaves it raw", async () => {
  await using session = await ask(["raw", "twice"]);
  await session.type("ab\x08c\r");
  await session.waitFor('got "ac".\r\nPassword: ');
  await session.type("\r");
  await session.waitFor('got "".\r\n</in>');
  await assertEnds(session);
});

Deno.test("a pending read of the terminal gets no part of the password", async () => {
  await using session = await ask(["reader"]);
  await session.type("secret\r");
  await session.waitFor('got "secret".');
  await session.type("plain\r");
  await session.waitFor("reader got plain");
});

for (const fromOutside of [false, true]) {
  const name = `${
    fromOutside ? "a stop from outside" : "Ctrl-Z"
  } forgets the line, and fg asks again`;
  Deno.test(needs(name, dash, program("ps")), async () => {
    await using session = await Session.interactive();
    await session.start(fixture("ask.ts", ...fromOutside ? ["guard"] : []));
    const pid = await session.pid();
    await session.waitFor("Password: ");
    // More than the terminal holds, so that the program has read some of it.
    await session.type(fromOutside ? "x".repeat(100_000) : "xxx\x1axxx");
    if (fromOutside) Deno.kill(pid, "SIGTSTP");
    await session.waitFor(PROMPT);
    await untilStopped(pid);
    session.assertRestored();
    await session.type("fg\r");
    await session.waitFor("Password: ");
    await session.type("whole\r");
    await session.waitFor('got "whole".');
    assertFalse(session.transcript.includes("xxx"));
  });
}

Deno.test("readPassword checks its arguments before it opens the terminal", async () => {
  await assertRejects(() => readPassword(1 as never), TypeError, "prompt must be a string, got 1");
  await assertRejects(() => readPassword("", { timeout: -1 }), RangeError, "timeout");
  await assertRejects(() => readPassword("", { mask: "*" } as never), TypeError, '"mask"');
  const signal = AbortSignal.abort(new SyntaxError("early"));
  await assertRejects(() => readPassword("", { signal }), SyntaxError, "early");
});
