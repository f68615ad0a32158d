// IOKit and the notices of /dev, as far as a Mac with no serial port can show them. No port is opened.
import { assert, assertEquals } from "@std/assert";
import { registeredPorts } from "../../ffi/darwin/iokit.ts";
import { openPty } from "../../pty/mod.ts";
import { listPorts, watchPorts } from "../../serial/mod.ts";
import { assertKeepsDescriptors } from "../support/census.ts";
import { until, within } from "../support/deadline.ts";
import { watchLibc } from "../support/libc.ts";
import { macOS, need, needs } from "../support/needs.ts";
import { run } from "../support/witness.ts";

const realMac = need("needs a real Mac", () => Deno.build.os === "darwin");

Deno.test(needs("IOKit loads, and has registered each port in /dev", macOS), () => {
  const registered = registeredPorts();
  assert(registered, "The registry could not be asked");
  const nodes = [...Deno.readDirSync("/dev")].map(({ name }) => `/dev/${name}`);
  assertEquals([...registered.keys()].sort(), nodes.filter((n) => n.startsWith("/dev/cu.")).sort());
});

Deno.test(
  needs("IOKit gives the machine's UUID as ioreg does, with no USB above it", realMac),
  () => {
    const [className, key] = ["IOPlatformExpertDevice", "IOPlatformUUID"];
    const [, uuid] = run("/usr/sbin/ioreg", "-rd1", "-c", className).match(`"${key}" = "(.*)"`)!;
    assertEquals(registeredPorts(className, key), new Map([[uuid, {}]]));
  },
);

// devfs announces a pty's node as it does a port's.
Deno.test(
  needs("watchPorts wakes at a new node in /dev, and ends at an abort", macOS),
  async () => {
    await assertKeepsDescriptors(async () => {
      const ports = await listPorts();
      const stop = new AbortController();
      using scans = watchLibc("opendir");
      const events = watchPorts({ signal: stop.signal })[Symbol.asyncIterator]();
      for (const port of ports) {
        assertEquals((await within(events.next(), port.path)).value, { type: "added", port });
      }
      const ended = events.next();
      await until(() => scans.calls.length > 0, "the first scan");
      const before = scans.calls.length;
      await using _ = openPty();
      await until(() => scans.calls.length > before, "another scan");
      stop.abort();
      assertEquals((await within(ended, "the end of the watch")).done, true);
    });
  },
);
