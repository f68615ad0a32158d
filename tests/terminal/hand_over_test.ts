import { assertEquals, assertRejects } from "@std/assert";
import { openDevice } from "../../device/mod.ts";
import { ECHO, ICANON, TCSANOW } from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { stty } from "../../stty/mod.ts";
import { handOver, noEcho, raw } from "../../terminal/mod.ts";
import { PATIENCE_MS } from "../support/deadline.ts";
import { settingsOf } from "./fixtures/session.ts";

const wait = { timeout: PATIENCE_MS };
const text = (bytes: Uint8Array) => new TextDecoder().decode(bytes);
const marks = (name: string) => ({ enter: `<${name}>`, leave: `</${name}>`, when: TCSANOW });

Deno.test("handOver leaves innermost first, comes back outermost first, then calls onResume", async () => {
  await using pty = openPty();
  const before = settingsOf(pty.slave);
  const resumedIn: unknown[] = [];
  const onResume = () => resumedIn.push(settingsOf(pty.slave));
  using _a = noEcho(pty.slave, { ...marks("a"), onResume });
  using _b = raw(pty.slave, marks("b"));
  const inMode = settingsOf(pty.slave);
  assertEquals(await handOver(() => settingsOf(pty.slave)), before);
  assertEquals(resumedIn, [inMode]);
  assertEquals(text(await pty.master.readExactly(20, wait)), "<a><b></b></a><a><b>");
});

Deno.test("handOver comes back when `run` throws or rejects", async () => {
  await using pty = openPty();
  using _ = raw(pty.slave);
  const inMode = settingsOf(pty.slave);
  for (const run of [() => JSON.parse("{"), () => Promise.reject(new SyntaxError())]) {
    await assertRejects(() => handOver(run), SyntaxError);
    assertEquals(settingsOf(pty.slave), inMode);
  }
  await assertRejects(() => handOver("vi" as never), TypeError, 'run must be a function, got "vi"');
});

Deno.test("what a crashed editor leaves behind is gone from the mode, and after it", async () => {
  await using pty = openPty();
  const before = settingsOf(pty.slave);
  const mode = noEcho(pty.slave);
  const inMode = settingsOf(pty.slave);
  await handOver(() => stty(pty.slave, "raw intr ^A"));
  assertEquals(settingsOf(pty.slave), inMode);
  mode.restore();
  assertEquals(settingsOf(pty.slave), before);
});

Deno.test("a pending read takes nothing during handOver, and goes on after it", async () => {
  await using pty = openPty();
  using _ = raw(pty.slave, { when: TCSANOW });
  const pending = pty.slave.readExactly(1, wait);
  await handOver(async () => {
    await pty.master.write("for the editor\r");
    await pty.master.readUntil("\n", wait);
    await using editor = await openDevice(pty.path);
    assertEquals(text(await editor.readUntil("\n", wait)), "for the editor\n");
  });
  await pty.master.write("k");
  assertEquals(text(await pending), "k");
});

Deno.test("handOver does not pause a device that has no mode", async () => {
  await using pty = openPty();
  await pty.master.write("line\r");
  assertEquals(text(await handOver(() => pty.slave.readUntil("\n", wait))), "line\n");
});

Deno.test("a mode that ends during handOver stays ended, and writes `leave` once", async () => {
  await using pty = openPty();
  const before = settingsOf(pty.slave);
  const mode = raw(pty.slave, marks("a"));
  await handOver(() => mode.restore());
  assertEquals(settingsOf(pty.slave), before);
  await pty.slave.write("$");
  assertEquals(text(await pty.master.readUntil("$", wait)), "<a></a>$");
});

Deno.test("a mode entered during handOver holds at once, and ends up innermost", async () => {
  await using pty = openPty();
  const flags = () => settingsOf(pty.slave).lflag & (ECHO | ICANON);
  using _ = raw(pty.slave, marks("a"));
  const inner = await handOver(() => {
    const mode = noEcho(pty.slave, marks("b"));
    assertEquals(flags(), ICANON);
    return mode;
  });
  inner.restore();
  assertEquals(flags(), 0);
  assertEquals(text(await pty.master.readExactly(24, wait)), "<a></a><b></b><a><b></b>");
});

Deno.test("handOver survives a hang-up while it is away", async () => {
  await using pty = openPty();
  using _ = raw(pty.slave, marks("a"));
  assertEquals(await handOver(() => pty.master.close().then(() => "done")), "done");
  assertEquals(await pty.slave.read(new Uint8Array(1), wait), null);
});

Deno.test("with `only`, one terminal or port is handed over, and the others go on", async () => {
  await using lent = openPty();
  await using kept = openPty();
  stty(lent.slave, "raw -echo");
  using mode = raw(kept.slave);
  const pending = lent.slave.readExactly(1, wait);
  await handOver(async () => {
    await using child = await openDevice(lent.path);
    await Promise.all([lent.master.write("c"), kept.master.write("k")]);
    assertEquals([mode.active, text(await kept.slave.readExactly(1, wait))], [true, "k"]);
    assertEquals(text(await child.readExactly(1, wait)), "c");
  }, { only: lent.slave });
  await lent.master.write("p");
  assertEquals(text(await pending), "p");
  await assertRejects(() => handOver(() => {}, { one: 0 } as never), TypeError, '"one"');
});
