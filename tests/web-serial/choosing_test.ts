import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { createSerial } from "../../web-serial/mod.ts";
import { CH340, Machine, UNO } from "./fixtures/machine.ts";
import { assertFails } from "./fixtures/ports.ts";

Deno.test("requestPort takes the only match of its filters, and only then is it granted", async () => {
  await using machine = new Machine();
  for (const ids of [{}, UNO, CH340, { ...CH340, productId: 0x5523 }]) machine.plug(ids);
  const serial = machine.createSerial();
  assertEquals(await serial.getPorts(), []);

  const uno = await serial.requestPort({ filters: [{ usbVendorId: 1 }, { usbVendorId: 0x2341 }] });
  assertEquals(uno.getInfo(), { usbVendorId: 0x2341, usbProductId: 0x0043 });
  const filters = [{ usbVendorId: 0x1a86, usbProductId: 0x5523 }];
  const other = await serial.requestPort({ filters });
  assertEquals(other.getInfo(), filters[0]);
  assert(other === await serial.requestPort({ filters }));
  assertEquals((await serial.getPorts()).map((port) => [uno, other].indexOf(port)), [0, 1]);
  await uno.forget();
  assertEquals((await serial.getPorts()).map((port) => port === other), [true]);
});

Deno.test("no match, or several, is a NotFoundError that lists the ports", async () => {
  await using machine = new Machine();
  const serial = machine.createSerial();
  await assertFails(serial.requestPort(), "NotFoundError", "there is none");
  const list = `${machine.plug().path}, ${machine.plug(UNO).path} (2341:0043)`;
  for (const options of [undefined, null, {}, { filters: [] }]) {
    await assertFails(serial.requestPort(options), "NotFoundError", `several match: ${list};`);
  }
  for (const filter of [{ usbVendorId: 0x2341, usbProductId: 0 }, { bluetoothServiceClassId: 1 }]) {
    await assertFails(
      serial.requestPort({ filters: [filter] }),
      "NotFoundError",
      `none of ${list}`,
    );
  }
});

Deno.test("a filter that the specification forbids is a TypeError", async () => {
  await using machine = new Machine();
  machine.plug(UNO);
  const mixed = ["usbVendorId", "usbProductId"].map((id) => ({
    [id]: 1,
    bluetoothServiceClassId: 1,
  }));
  for (const filters of [[{}], [{ usbProductId: 0x43 }], ...mixed.map((f) => [f]), [1], {}, "x"]) {
    await assertRejects(() => machine.createSerial().requestPort({ filters }), TypeError, "filter");
  }
});

Deno.test("choose is given the matches, and picks one of them or none", async () => {
  await using machine = new Machine();
  const [, ...matches] = [{}, UNO, { ...UNO, productId: 1 }].map((ids) => machine.plug(ids));
  const request = (choose) =>
    machine.createSerial({ choose }).requestPort({ filters: [{ usbVendorId: 0x2341 }] });
  const port = await request((ports) => (assertEquals(ports, matches), Promise.resolve(ports[1])));
  assertEquals(port.getInfo().usbProductId, 1);
  await assertFails(request(() => undefined), "NotFoundError", "none was chosen");
  await assertRejects(() => request(() => ({ path: "/dev/other" })), TypeError, "one of its ports");
  await assertRejects(() => request(() => Promise.reject(new RangeError())), RangeError);
});

Deno.test("paths replace the system's ports, are granted, and have their USB ids", async () => {
  await using machine = new Machine();
  machine.plug(CH340);
  machine.plug({ ...UNO, stablePath: "/by-id/uno" });
  const serial = machine.createSerial({ paths: ["/a/pty", "/by-id/uno"] });
  const ports = await serial.getPorts();
  assertEquals(ports.map((port) => port.getInfo().usbVendorId), [undefined, 0x2341]);
  assertEquals(ports[0].getInfo(), {});
  assert(ports[1] === await serial.requestPort({ filters: [{ usbVendorId: 0x2341 }] }));
  await assertFails(serial.requestPort({ filters: [{ usbVendorId: 0x1a86 }] }), "NotFoundError");
});

Deno.test("createSerial refuses an option that can only be a mistake", () => {
  for (
    const [options, part] of [
      [null, "options must be an object"],
      [{ path: "/dev/x" }, '"paths" or "choose", got "path"'],
      [{ paths: "/dev/x" }, "paths must be an array"],
      [{ paths: [""] }, "paths must be an array"],
      [{ choose: 1 }, "choose must be a function"],
    ]
  ) assertThrows(() => createSerial(options), TypeError, part);
});
