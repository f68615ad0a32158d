// listPorts and watchPorts on macOS, against the stand-in's /dev and its I/O Registry.
import { assertEquals, assertRejects } from "@std/assert";
import { TermiosError } from "../../mod.ts";
import { target } from "../../platform/mod.ts";
import { openPty } from "../../pty/mod.ts";
import { listPorts, type PortEvent, watchPorts } from "../../serial/mod.ts";
import { assertKeepsDescriptors } from "../support/census.ts";
import { until, within } from "../support/deadline.ts";
import { failWith, replaceInLibc, watchLibc } from "../support/libc.ts";
import { plugIn, registry, type Usb } from "./rig.ts";

const FTDI: Usb = {
  interfaceNumber: 1,
  properties: {
    idVendor: 0x0403,
    idProduct: 0x6010,
    "USB Serial Number": "FT4ZQ1 ",
    "USB Vendor Name": "Gerät & Söhne",
    "USB Product Name": "Dual RS232",
    locationID: 0x14420000,
  },
};
const DETAILS = {
  vendorId: 0x0403,
  productId: 0x6010,
  serialNumber: "FT4ZQ1",
  manufacturer: "Gerät & Söhne",
  product: "Dual RS232",
  interfaceNumber: 1,
  location: "20-4.2",
};

/** A test that must also release each of IOKit's objects once, and leave no descriptor open. */
function test(name: string, run: () => Promise<void>): void {
  Deno.test(name, async () => {
    Object.assign(registry, { live: 0, faults: 0, searches: 0, refuses: 0, interruptions: 0 });
    await assertKeepsDescriptors(run);
    assertEquals({ live: registry.live, faults: registry.faults }, { live: 0, faults: 0 });
  });
}

/** Calls back at each dlopen of a framework. */
function onFramework(then: (path: string) => void): Disposable {
  const { dlopen } = Deno;
  Deno.dlopen = (path, symbols) => {
    if (String(path).includes(".framework")) then(String(path));
    return dlopen(path, symbols);
  };
  return { [Symbol.dispose]: () => Deno.dlopen = dlopen };
}

for (const kind of ["IOUSBHostDevice", "IOUSBDevice"]) {
  test(`listPorts gives the details of the ${kind} above a port`, async () => {
    await using wire = await plugIn("usbserial-FT4ZQ11", { ...FTDI, class: kind });
    assertEquals(await listPorts(), [{ path: wire.path, ...DETAILS }]);
  });
}

test("a detail that is missing, empty or of another type is left out, and not a hub's", async () => {
  const properties = {
    idVendor: 0x1a86,
    idProduct: "7523",
    "USB Vendor Name": "",
    "USB Product Name": null,
    locationID: 0x80f1a000,
  };
  await using wire = await plugIn("wchusbserial10", { properties });
  const expected = { vendorId: 0x1a86, interfaceNumber: 0, location: "128-15.1.10" };
  assertEquals(await listPorts(), [{ path: wire.path, ...expected }]);
});

test("USB ports come first, and each kind in natural order", async () => {
  await using bluetooth = await plugIn("Bluetooth-Incoming-Port");
  await using ten = await plugIn("usbmodem10", FTDI);
  await using debug = await plugIn("debug-console");
  await using two = await plugIn("usbmodem2", FTDI);
  await using named = await plugIn("vendor-bridge", FTDI);
  const paths = (...ports: { path: string }[]) => ports.map(({ path }) => path);
  assertEquals(paths(...await listPorts()), paths(two, ten, named, bluetooth, debug));
  two.driver.unplugged = 1;
  assertEquals((await listPorts()).slice(1), [
    { path: named.path, ...DETAILS },
    { path: bluetooth.path },
    { path: debug.path },
  ]);
});

test("a listing starts again if the registry changes under it, but not for ever", async () => {
  await using a = await plugIn("usbmodem1", FTDI);
  await using b = await plugIn("usbmodem2", FTDI);
  registry.interruptions = 3;
  assertEquals(await listPorts(), [a, b].map(({ path }) => ({ path, ...DETAILS })));
  registry.interruptions = 1e9;
  assertEquals((await listPorts()).map(({ path }) => path), [a.path, b.path]);
});

test("listPorts gives the paths if IOKit refuses, or cannot be loaded", async () => {
  await using bluetooth = await plugIn("Bluetooth-Incoming-Port");
  await using usb = await plugIn("usbmodem1", FTDI);
  const expected = [{ path: usb.path }, { path: bluetooth.path }];
  for (const missing of ["IOKit", "CoreFoundation"]) {
    using _ = onFramework((path) => {
      if (path.endsWith(missing)) throw new Error("Could not open library");
    });
    assertEquals(await listPorts(), expected);
  }
  registry.refuses = 1;
  assertEquals(await listPorts(), expected);
});

for (const state of ["unregistered", "unnamed"] as const) {
  test(`listPorts gives the path of a port that is still ${state}`, async () => {
    await using wire = await plugIn("usbmodem1", FTDI);
    wire.driver[state] = 1;
    assertEquals(await listPorts(), [{ path: wire.path }]);
  });
}

test("the frameworks are loaded only for a listing that has ports", async () => {
  let loads = 0;
  using _ = onFramework(() => loads++);
  assertEquals([await listPorts(), loads], [[], 0]);
  await using _wire = await plugIn();
  assertEquals([(await listPorts()).length, loads], [1, 2]);
});

function watching() {
  const events = watchPorts()[Symbol.asyncIterator]();
  return {
    next: async (): Promise<PortEvent> => (await within(events.next(), "a port's event")).value,
    [Symbol.asyncDispose]: async () => void await events.return!(),
  };
}

test("watchPorts gives the ports that are there, and then each that comes or goes", async () => {
  await using bluetooth = await plugIn("Bluetooth-Incoming-Port");
  await using first = await plugIn("usbmodem1", FTDI);
  await using watch = watching();
  assertEquals(await watch.next(), { type: "added", port: { path: first.path, ...DETAILS } });
  assertEquals(await watch.next(), { type: "added", port: { path: bluetooth.path } });
  const adding = watch.next();
  const second = await plugIn("usbmodem2", FTDI);
  const port = { path: second.path, ...DETAILS };
  assertEquals(await adding, { type: "added", port });
  const removing = watch.next();
  await second[Symbol.asyncDispose]();
  assertEquals(await removing, { type: "removed", port });
});

test("a port that is plugged in again between two looks is removed and added", async () => {
  const first = await plugIn("usbmodem1", FTDI);
  await using watch = watching();
  await watch.next();
  await first[Symbol.asyncDispose]();
  await using _again = await plugIn("usbmodem1", FTDI);
  assertEquals([(await watch.next()).type, (await watch.next()).type], ["removed", "added"]);
});

test("a new port is reported once the registry has it, with its details", async () => {
  await using wire = await plugIn("usbmodem1", FTDI);
  wire.driver.unregistered = 1;
  // The entry appears after the first search, however slow this machine is.
  using _ = onFramework(() => wire.driver.unregistered = Number(registry.searches === 0));
  await using watch = watching();
  assertEquals((await watch.next()).port, { path: wire.path, ...DETAILS });
  assertEquals(registry.searches, 2);
});

test("a port that the registry never gets, or cannot be asked about, is still reported", async () => {
  await using wire = await plugIn("usbmodem1", FTDI);
  wire.driver.unregistered = 1;
  for (const refuses of [0, 1]) {
    Object.assign(registry, { refuses, searches: 0 });
    await using watch = watching();
    assertEquals((await watch.next()).port, { path: wire.path });
  }
  assertEquals(registry.searches, 1);
});

test("a new pty costs a watch one look at /dev, and none at the registry", async () => {
  await using wire = await plugIn("usbmodem1", FTDI);
  await using watch = watching();
  await watch.next();
  using looks = watchLibc("opendir");
  const removing = watch.next();
  await using _pty = openPty();
  await until(() => looks.calls.length > 0, "the look");
  await wire[Symbol.asyncDispose]();
  assertEquals((await removing).type, "removed");
  assertEquals([looks.calls.length, registry.searches], [2, 1]);
});

test("a watch that can get no kqueue is an error", async () => {
  using _ = replaceInLibc({ kqueue: () => failWith(target.errno.EMFILE) });
  await using watch = watching();
  await assertRejects(() => watch.next(), TermiosError, "ulimit -n");
});
