// Each `when`, each queue and each flow action.
import { assertEquals, assertGreater, assertLess, assertRejects } from "@std/assert";
import { write } from "../../ffi/descriptors.ts";
import * as termios from "../../mod.ts";
import { target } from "../../platform/mod.ts";
import { openPty, type Pty } from "../../pty/mod.ts";
import { watchLibc } from "../support/libc.ts";
import { linux, needs } from "../support/needs.ts";
import {
  assertNext,
  assertNothingToRead,
  ptyWith,
  readOnce,
  readThrough,
  send,
  typeAhead,
} from "./fixtures/terminal.ts";

const { cfsetspeed, tcdrain, tcflow, tcflush, tcgetattr, tcsendbreak, tcsetattr } = termios;
const { IXANY, IXON, TCSADRAIN, TCSAFLUSH, TCSANOW, updateAttributes, VSTART, VSTOP } = termios;
const { TCIFLUSH, TCIOFF, TCIOFLUSH, TCION, TCOFLUSH, TCOOFF, TCOON } = termios;

/** Whether a line that was typed before `act` can still be read after it. */
async function keepsInput(act: (pty: Pty) => void): Promise<boolean> {
  await using pty = openPty();
  await typeAhead(pty, "old\n");
  act(pty);
  await send(pty.master, "new\n");
  return await readOnce(pty.slave) === "old\n";
}

/** How many bytes were queued for output before `act`, and how many of them arrived. */
async function outputAround(act: (pty: Pty) => void): Promise<[queued: number, arrived: number]> {
  await using pty = openPty();
  // Linux counts the first 4 KiB as sent, so there must be more.
  let queued = 0;
  for (let count; (count = write(pty.slave.fd, new Uint8Array(1024))) > 0;) queued += count;
  act(pty);
  const [, shown] = await Promise.all([send(pty.slave, "$"), readThrough(pty.master, "$")]);
  return [queued, shown.length - 1];
}

for (const [name, when] of Object.entries({ TCSANOW, TCSADRAIN, TCSAFLUSH })) {
  const keeps = when !== TCSAFLUSH;
  for (const rate of [9600, 250000]) {
    Deno.test(`${name} ${keeps ? "keeps" : "drops"} unread input, at ${rate} baud`, async () => {
      const set = ({ slave }: Pty) => tcsetattr(slave, when, cfsetspeed(tcgetattr(slave), rate));
      const update = ({ slave }: Pty) => {
        updateAttributes(slave, (t) => cfsetspeed(t, rate), { when });
      };
      assertEquals([await keepsInput(set), await keepsInput(update)], [keeps, keeps]);
    });
  }
}

// A Linux pty drains at once, so only the call shows whether it would wait.
// On macOS only a port gets them, which tests/darwin/drain_test.ts shows.
Deno.test(
  needs("each when reaches libc, and updateAttributes drains unless told", linux),
  async () => {
    await using pty = openPty();
    using set = watchLibc("tcsetattr");
    const whens = [TCSANOW, TCSADRAIN, TCSAFLUSH];
    for (const when of whens) tcsetattr(pty.slave, when, tcgetattr(pty.slave));
    for (const when of [...whens, undefined]) updateAttributes(pty.slave, () => {}, { when });
    updateAttributes(pty.slave, () => {});
    assertEquals(set.calls.map((args) => args[1]), [...whens, ...whens, TCSADRAIN, TCSADRAIN]);
  },
);

Deno.test(needs("at a custom rate, each when has its own request", linux), async () => {
  await using pty = openPty();
  const t = cfsetspeed(tcgetattr(pty.slave), 250000);
  using ioctl = watchLibc("ioctl");
  for (const when of [TCSANOW, TCSADRAIN, TCSAFLUSH]) tcsetattr(pty.slave, when, t);
  const { TCSETS2, TCSETSF2, TCSETSW2 } = target.system as Record<string, number>;
  assertEquals(ioctl.calls.map((args) => args[1]), [TCSETS2, TCSETSW2, TCSETSF2]);
});

for (const [name, queue] of Object.entries({ TCIFLUSH, TCOFLUSH, TCIOFLUSH })) {
  const flush = ({ slave }: Pty) => tcflush(slave, queue);

  Deno.test(`tcflush(${name}) ${queue === TCOFLUSH ? "keeps" : "drops"} unread input`, async () => {
    assertEquals(await keepsInput(flush), queue === TCOFLUSH);
  });

  const verb = queue === TCIFLUSH ? "keeps" : "drops";
  Deno.test(`tcflush(${name}) ${verb} unsent output`, async () => {
    const [queued, arrived] = await outputAround(flush);
    assertGreater(queued, 0);
    if (queue === TCIFLUSH) assertEquals(arrived, queued);
    else assertLess(arrived, queued);
  });
}

/** Fails unless what is written now is shown only after `resume`. */
async function assertHeldUntil({ master, slave }: Pty, resume: () => unknown): Promise<void> {
  const written = send(slave, "held");
  await assertRejects(() => master.readExactly(1, { timeout: 50 }), DOMException);
  await resume();
  await written;
  await assertNext(master, "held");
}

Deno.test("tcflow(TCOOFF) holds output until tcflow(TCOON)", async () => {
  await using pty = openPty();
  tcflow(pty.slave, TCOOFF);
  await assertHeldUntil(pty, () => tcflow(pty.slave, TCOON));
});

Deno.test("tcflow(TCIOFF) and tcflow(TCION) send the STOP and START characters", async () => {
  await using pty = ptyWith((t) => {
    t.cc[VSTOP] = "<".charCodeAt(0);
    t.cc[VSTART] = ">".charCodeAt(0);
  });
  tcflow(pty.slave, TCIOFF);
  await assertNext(pty.master, "<");
  tcflow(pty.slave, TCION);
  await assertNext(pty.master, ">");
});

for (
  const [name, iflag, key] of [
    ["under IXON, STOP holds output until START", IXON, "\x11"],
    ["under IXANY, any key ends the hold", IXON | IXANY, "x"],
  ] as const
) {
  Deno.test(name, async () => {
    await using pty = ptyWith((t) => termios.cfmakeraw(t).iflag = iflag);
    await send(pty.master, "\x13");
    // Before a read finds nothing, the kernel handles all that was typed.
    await assertNothingToRead(pty.slave);
    await assertHeldUntil(pty, () => send(pty.master, key));
  });
}

Deno.test(
  needs("tcdrain calls libc's, and returns once the output has been taken", linux),
  async () => {
    await using pty = openPty();
    await send(pty.slave, "a");
    await assertNext(pty.master, "a");
    using drain = watchLibc("tcdrain");
    tcdrain(pty.slave);
    assertEquals(drain.calls, [[pty.slave.fd]]);
  },
);

// A pty has no wire to hold low, so only the call shows.
Deno.test("tcsendbreak gives libc the duration, 0 unless told", async () => {
  await using pty = openPty();
  using sendBreak = watchLibc("tcsendbreak");
  tcsendbreak(pty.slave);
  tcsendbreak(pty.slave, 100);
  assertEquals(sendBreak.calls, [[pty.slave.fd, 0], [pty.slave.fd, 100]]);
});
