import { assertEquals } from "@std/assert";
import {
  IXON,
  tcflow,
  tcgetattr,
  TCOOFF,
  TCSANOW,
  tcsetattr,
  updateAttributes,
  VSTART,
  VSTOP,
} from "../../mod.ts";
import type { Device } from "../../device/mod.ts";
import { openPty } from "../../pty/mod.ts";
import { openSerial } from "../../serial/mod.ts";
import { within } from "../support/deadline.ts";
import { linux, needs, pyserial, pythonCommand } from "../support/needs.ts";
import { seeded } from "../support/random.ts";
import { assertTimesOut } from "../support/timeouts.ts";
import { start } from "./fixtures/others.ts";
import { EVERY_BYTE, openWire, PATIENCE, text } from "./fixtures/wire.ts";

const [XON, XOFF] = [0x11, 0x13];

/** An echo of the first bytes would come out in front of the second. */
async function assertPasses(port: Device, far: Device, bytes = EVERY_BYTE, note?: string) {
  await far.write(bytes, PATIENCE);
  assertEquals(await port.readExactly(bytes.length, PATIENCE), bytes, note);
  await port.write(bytes.toReversed(), PATIENCE);
  assertEquals(await far.readExactly(bytes.length, PATIENCE), bytes.toReversed(), note);
}

Deno.test("all 256 bytes pass both ways on a port that was in its default state", async () => {
  await using wire = await openWire();
  await assertPasses(wire.port, wire.far);
});

Deno.test(needs("all 256 bytes pass both ways from 300 random states", linux), async () => {
  const CSIZE_AND_PARENB = 0x130, CS8_AND_CREAD = 0xb0;
  await using pty = openPty();
  for (let seed = 1; seed <= 300; seed++) {
    const { word, below, pick } = seeded(seed);
    const t = tcgetattr(pty.slave);
    [t.iflag, t.oflag, t.lflag] = [word(), word(), word()];
    // All but the bits that a pty refuses, and those that no flag uses.
    t.cflag = word() & 0xc0000fff & ~CSIZE_AND_PARENB | CS8_AND_CREAD;
    t.cc = t.cc.map((_, i) => i < 17 ? below(256) : 0);
    [t.ispeed, t.ospeed] = [below(1e6), pick([0, 9600, below(1e6)])];
    tcsetattr(pty.slave, TCSANOW, t);
    if (below(4) === 0) tcflow(pty.slave, TCOOFF);

    await using port = await openSerial(pty.path, { baud: 9600, flow: pick(["none", "hardware"]) });
    await assertPasses(port, pty.master, EVERY_BYTE, `seed ${seed}`);
  }
});

Deno.test(needs("output that an XOFF stopped before the open flows again", linux), async () => {
  await using pty = openPty();
  updateAttributes(pty.slave, (t) => ([t.iflag, t.lflag] = [IXON, 0], t));
  await pty.master.write(Uint8Array.of(XOFF, 1));
  await pty.slave.readExactly(1, PATIENCE);
  await using port = await openSerial(pty.path, { baud: 9600 });
  await assertPasses(port, pty.master);
});

Deno.test("bytes that were waiting at the open are kept", async () => {
  await using pty = openPty();
  await (await openSerial(pty.path, { baud: 9600 })).close();
  await pty.master.write("early");
  await using port = await openSerial(pty.path, { baud: 9600 });
  assertEquals(text(await port.readExactly(5, PATIENCE)), "early");
});

Deno.test(needs("software flow obeys XON and XOFF, and passes the other 254", linux), async () => {
  await using pty = openPty();
  const far = pty.master;
  updateAttributes(pty.slave, (t) => void ([t.cc[VSTART], t.cc[VSTOP]] = [0x41, 0x42]));
  await using port = await openSerial(pty.path, { baud: 9600, flow: "software" });
  await assertPasses(port, far, EVERY_BYTE.filter((byte) => byte !== XON && byte !== XOFF));

  await far.write(Uint8Array.of(XOFF, 1));
  assertEquals([...await port.readExactly(1, PATIENCE)], [1]);
  const written = port.write("held");
  await assertTimesOut(far.readExactly(1, { timeout: 20 }));
  await far.write(Uint8Array.of(XON));
  await within(written, "the write");
  assertEquals(text(await far.readExactly(4, PATIENCE)), "held");

  await port.configure({ flow: "none" });
  await assertPasses(port, far);
});

Deno.test(needs("pyserial answers 256 KiB through a null-modem cable", pyserial), async () => {
  const { below } = seeded(5);
  const sent = Uint8Array.from({ length: 256 * 1024 }, (_, i) => i < 256 ? i : below(256));
  await using wire = await openWire({ baud: 115200 });
  await using theirs = openPty();
  const script = `
import serial, sys
port = serial.Serial(sys.argv[1], 115200, exclusive=True)
print(flush=True)
size = int(port.readline())
port.write(port.read(size)[::-1])
sys.stdin.read()`;
  await using python = await start({
    command: pythonCommand()!,
    args: ["-c", script, theirs.path],
  });

  const cut = new AbortController();
  const cable = Promise.allSettled([[wire.far, theirs.master], [theirs.master, wire.far]].map(
    ([from, to]) => from.readable.pipeTo(to.writable, { signal: cut.signal }),
  ));
  await wire.port.write(`${sent.length}\n`, PATIENCE);
  await wire.port.write(sent, PATIENCE);
  assertEquals(await wire.port.readExactly(sent.length, PATIENCE), sent.toReversed());
  cut.abort();
  await cable;
  assertEquals((await python.end()).code, 0);
});
