import { assertEquals, assertStrictEquals } from "@std/assert";
import * as termios from "../../mod.ts";
import { target } from "../../platform/mod.ts";
import { openPty } from "../../pty/mod.ts";
import { cc, gnuStty, linux, needs } from "../support/needs.ts";
import { seeded } from "../support/random.ts";
import { kernelRates, kernelSettings, run, setKernelRates } from "../support/witness.ts";

const { cfgetispeed, cfgetospeed, cfsetispeed, cfsetospeed, cfsetspeed, createTermios } = termios;
const { CBAUD = 0, CIBAUD = 0, ECHO, TCSANOW, tcgetattr, tcsetattr, updateAttributes } = termios;

const NAMED_RATES = Object.entries(termios)
  .filter(([name]) => /^B\d+$/.test(name)).map(([, rate]) => rate as number);
const ratesOf = (t: termios.Termios) => [cfgetispeed(t), cfgetospeed(t)];

function setRates(fd: termios.Fd, ispeed: number, ospeed: number): void {
  tcsetattr(fd, TCSANOW, cfsetospeed(cfsetispeed(tcgetattr(fd), ispeed), ospeed));
}

Deno.test("each speed setter changes only its own rates, in place", () => {
  const setters = [[cfsetispeed, 7, 2], [cfsetospeed, 1, 7], [cfsetspeed, 7, 7]] as const;
  for (const [set, ispeed, ospeed] of setters) {
    const t = createTermios({ cflag: 0xbf, ispeed: 1, ospeed: 2 });
    assertStrictEquals(set(t, 7), t);
    assertEquals(t, createTermios({ cflag: 0xbf, ispeed, ospeed }));
    assertEquals(ratesOf(t), [ispeed, ospeed]);
  }
});

Deno.test("a standard and a custom rate read back as they were set", async () => {
  await using pty = openPty();
  for (const rate of [9600, 250000, 115200]) {
    updateAttributes(pty.slave, (t) => cfsetspeed(t, rate));
    assertEquals(ratesOf(tcgetattr(pty.slave)), [rate, rate]);
  }
});

Deno.test(needs("the kernel gets each B constant as that rate", linux, cc), async () => {
  await using pty = openPty();
  assertEquals(NAMED_RATES.length, 38);
  for (const rate of NAMED_RATES) {
    tcsetattr(pty.slave, TCSANOW, cfsetspeed(tcgetattr(pty.slave), rate));
    assertEquals(kernelRates(pty.path), [rate, rate]);
    assertEquals(ratesOf(tcgetattr(pty.slave)), [rate, rate]);
  }
});

Deno.test(needs("a rate that equals another rate's code is still itself", linux, cc), async () => {
  await using pty = openPty();
  for (const rate of [1, 13, 15, 4096, 4098, 2 ** 31, 2 ** 32 - 1]) {
    updateAttributes(pty.slave, (t) => cfsetspeed(t, rate));
    assertEquals(kernelRates(pty.path), [rate, rate]);
  }
});

Deno.test(needs("the kernel gets any pair of rates, after any other", linux, cc), async () => {
  await using pty = openPty();
  const { below, pick } = seeded(6);
  const anyRate = () => below(2) ? pick(NAMED_RATES.filter(Boolean)) : 1 + below(12_000_000);
  for (let round = 0; round < 60; round++) {
    const ospeed = anyRate();
    const ispeed = below(4) ? anyRate() : ospeed;
    setRates(pty.slave, ispeed, ospeed);
    assertEquals(kernelRates(pty.path), [ispeed, ospeed], `round ${round}`);
    assertEquals(ratesOf(tcgetattr(pty.slave)), [ispeed, ospeed], `round ${round}`);
  }
});

Deno.test(needs("rates that another program set are read and kept", linux, cc), async () => {
  await using pty = openPty();
  for (const [ispeed, ospeed] of [[74880, 74880], [9600, 9600], [1200, 75], [31250, 9600]]) {
    setKernelRates(pty.path, ispeed, ospeed);
    assertEquals(ratesOf(tcgetattr(pty.slave)), [ispeed, ospeed]);
    updateAttributes(pty.slave, (t) => t.lflag ^= ECHO);
    assertEquals(kernelRates(pty.path), [ispeed, ospeed]);
  }
});

Deno.test(needs("a saved custom rate is restored, even through JSON", linux, cc), async () => {
  await using pty = openPty();
  updateAttributes(pty.slave, (t) => cfsetspeed(t, 250000));
  const saved = JSON.stringify(updateAttributes(pty.slave, (t) => cfsetspeed(t, 9600)));
  assertEquals(kernelRates(pty.path), [9600, 9600]);
  tcsetattr(pty.slave, TCSANOW, JSON.parse(saved));
  assertEquals(kernelRates(pty.path), [250000, 250000]);
});

Deno.test("an input rate of 0 means the output rate", async () => {
  await using pty = openPty();
  for (const rate of [4800, 250000]) {
    updateAttributes(pty.slave, (t) => cfsetispeed(cfsetospeed(t, rate), 0));
    assertEquals(ratesOf(tcgetattr(pty.slave)), [rate, rate]);
  }
});

Deno.test(needs("cfsetospeed alone leaves the input rate behind", linux, cc), async () => {
  await using pty = openPty();
  setRates(pty.slave, 9600, 9600);
  updateAttributes(pty.slave, (t) => cfsetospeed(t, 300));
  assertEquals(kernelRates(pty.path), [9600, 300]);
});

Deno.test(needs("cflag shows the speed bits, but they are not written", linux, cc), async () => {
  await using pty = openPty();
  const { speedCodes } = target;
  setRates(pty.slave, 9600, 9600);
  const t = tcgetattr(pty.slave);
  assertEquals(t.cflag & CBAUD, speedCodes[9600]);
  t.cflag = t.cflag & ~CBAUD | CIBAUD | speedCodes[300];
  tcsetattr(pty.slave, TCSANOW, t);
  assertEquals(kernelRates(pty.path), [9600, 9600]);
  assertEquals(kernelSettings(pty.path).cflag & CBAUD, speedCodes[9600]);
});

Deno.test(needs("stty can read a standard rate and change it", linux, cc, gnuStty), async () => {
  await using pty = openPty();
  setRates(pty.slave, 250000, 74880);
  setRates(pty.slave, 115200, 115200);
  assertEquals(run("stty", "-F", pty.path, "speed"), "115200\n");
  run("stty", "-F", pty.path, "4800");
  assertEquals(kernelRates(pty.path), [4800, 4800]);
  assertEquals(ratesOf(tcgetattr(pty.slave)), [4800, 4800]);
});
