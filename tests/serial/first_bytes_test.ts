// The moment between the open of a port and its first settings, and an open during a close.
import { assertEquals, assertRejects } from "@std/assert";
import { openDevice } from "../../device/mod.ts";
import { PortBusyError, tcgetattr, TermiosError } from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { openSerial, waitForPort } from "../../serial/mod.ts";
import { real, replaceInLibc, watchLibc } from "../support/libc.ts";
import { cc, linux, native, needs } from "../support/needs.ts";
import { kernelSettings, setKernelRates } from "../support/witness.ts";
import { MockDriver } from "./fixtures/driver.ts";
import { PATIENCE, text } from "./fixtures/wire.ts";

const [TCGETS2, TCSETS2, TIOCEXCL, TIOCGEXCL] = [0x802c542a, 0x402c542b, 0x540c, 0x80045440];
const [TIOCGETD, LOCK_EX] = [0x5424, 2];

/** Notes every call to libc, by its name, or an ioctl by its request. */
function traceLibc() {
  const calls: (string | number)[] = [];
  const traced = Object.entries(real).filter(([, value]) => typeof value === "function").map((
    [name, call],
  ) => [name, (...args) => (calls.push(name === "ioctl" ? args[1] : name), call(...args))]);
  return { calls, ...replaceInLibc(Object.fromEntries(traced)) };
}

Deno.test(needs("a greeting in the tick of the open is not echoed or changed", linux), async () => {
  await using pty = openPty();
  const opening = openSerial(pty.path, { baud: 115200 });
  real.write(pty.master.fd, new TextEncoder().encode("READY\r\n"), 7n);
  await using port = await opening;
  assertEquals(text(await port.readExactly(7, PATIENCE)), "READY\r\n");
  await port.write("first");
  assertEquals(text(await pty.master.readUntil("first", PATIENCE)), "first");
});

Deno.test(needs("only the old settings and the locks come before raw", linux, native), async () => {
  await using pty = openPty();
  using trace = traceLibc();
  await using _ = await openSerial(pty.path, { baud: 115200 });
  const fromOpen = trace.calls.slice(trace.calls.indexOf("open"));
  assertEquals(fromOpen.slice(0, 6), ["open", TCGETS2, TIOCGEXCL, TIOCGETD, "flock", TCSETS2]);
});

Deno.test(needs("a locked port gets no settings, even for a moment", linux, native), async () => {
  for (const lock of [(fd) => real.flock(fd, LOCK_EX), (fd) => real.ioctl(fd, TIOCEXCL, null)]) {
    await using pty = openPty();
    assertEquals(lock(pty.slave.fd), 0);
    using trace = traceLibc();
    await assertRejects(() => openSerial(pty.path, { baud: 300 }), PortBusyError);
    assertEquals(trace.calls.filter((call) => call === TCSETS2 || call === "tcsetattr"), []);
  }
});

Deno.test(needs("a failed open puts back any pair of rates", linux, cc), async () => {
  await using pty = openPty();
  for (const [input, output] of [[250000, 250000], [74880, 31250], [1200, 75]]) {
    setKernelRates(pty.path, input, output);
    const before = tcgetattr(pty.slave);
    await assertRejects(() => openSerial(pty.path, { baud: 300, rs485: {} }), TermiosError);
    const { ispeed, ospeed, lflag, cc } = kernelSettings(pty.path);
    assertEquals([ispeed, ospeed, lflag, cc], [
      input,
      output,
      before.lflag,
      before.cc.slice(0, 19),
    ]);
  }
});

Deno.test(needs("an open waits for our own close that is under way", linux), async () => {
  for (const open of [(path) => openSerial(path, { baud: 300 }), openDevice]) {
    await using driver = new MockDriver();
    const closed = Promise.withResolvers<void>();
    driver.closed = closed.promise;
    const closing = (await openSerial(driver.path, { baud: 9600 })).close();
    const { cause } = await assertRejects(
      () => waitForPort(driver.path, { baud: 300 }, { timeout: 0 }),
      DOMException,
      "is still closing",
    );
    assertEquals(cause instanceof PortBusyError, true);

    using opens = watchLibc("open");
    const opening = open(driver.path);
    await new Promise((resolve) => setTimeout(resolve));
    assertEquals(opens.calls, []);
    closed.resolve();
    await closing;
    await (await opening).close();
    assertEquals(opens.calls.length, 1);
  }
});
