import { assert, assertEquals } from "@std/assert";
import { SOON, textOf } from "../device/fixtures/ptys.ts";
import { until, within } from "../support/deadline.ts";
import { denoRun } from "../support/deno.ts";
import { native, needs } from "../support/needs.ts";
import { CH340, Machine, UNO } from "./fixtures/machine.ts";
import { assertFails, openPort, OPTIONS, write } from "./fixtures/ports.ts";

function next(target: EventTarget, type: string): Promise<Event> {
  return within(new Promise((then) => target.addEventListener(type, then, { once: true })), type);
}

Deno.test("events fire at a granted port, and bubble to the Serial", async () => {
  await using machine = new Machine();
  const [uno, stranger] = [machine.plug(UNO), machine.plug(CH340)];
  const serial = machine.createSerial();
  const port = await serial.requestPort({ filters: [{ usbVendorId: UNO.vendorId }] });
  const seen: unknown[] = [];
  function note(this: EventTarget, { type, target, currentTarget, bubbles }: Event) {
    assert(target === port && currentTarget === this && bubbles);
    seen.push([type, this === port ? "port" : "serial", port.connected]);
  }
  serial.onconnect =
    serial.ondisconnect =
    port.onconnect =
    port.ondisconnect =
      note;
  await machine.untilWatches(1);
  machine.unplug(stranger);
  machine.unplug(uno);
  machine.plug(CH340);
  machine.plug(UNO);
  await until(() => seen.length >= 4, "the events");
  assertEquals(seen, [
    ["disconnect", "port", false],
    ["disconnect", "serial", false],
    ["connect", "port", true],
    ["connect", "serial", true],
  ]);
});

for (const method of ["stopPropagation", "stopImmediatePropagation"] as const) {
  Deno.test(`${method} keeps an event from the Serial`, async () => {
    await using machine = new Machine();
    const uno = machine.plug(UNO);
    const serial = machine.createSerial();
    const port = await serial.requestPort();
    const seen: string[] = [];
    serial.ondisconnect = () => seen.push("serial");
    port.ondisconnect = (event) => (seen.push("port"), event[method]());
    await machine.untilWatches(1);
    machine.unplug(uno);
    await until(() => seen.length > 0, "the event");
    assertEquals(seen, ["port"]);
  });
}

Deno.test("a device that comes back under another path opens, with no close first", async () => {
  await using machine = new Machine();
  const before = machine.plug(UNO);
  const serial = machine.createSerial();
  const port = await serial.requestPort();
  await port.open(OPTIONS);
  const reading = assertFails(port.readable!.getReader().read(), "NetworkError");
  const back = next(port, "connect");
  await machine.untilWatches(1);
  machine.unplug(before);
  await reading;
  assertEquals(await serial.getPorts(), []);

  const after = machine.plug(UNO);
  await back;
  await port.open(OPTIONS);
  await write(port, "back");
  assertEquals(textOf(await machine.farEndOf(after).readExactly(4, SOON)), "back");
  await port.close();
});

Deno.test("a device with no serial number is known by its socket, never by its path", async () => {
  await using machine = new Machine();
  const first = machine.plug({ ...CH340, location: "1-1" });
  const serial = machine.createSerial();
  const port = await serial.requestPort();
  machine.unplug(first);
  machine.plug({ ...CH340, location: "1-2", path: first.path });
  await assertFails(port.open(OPTIONS), "NetworkError", "unplugged");
  assertEquals([port.connected, await serial.getPorts()], [false, []]);
  machine.plug({ ...CH340, location: "1-1" });
  await port.open(OPTIONS);
  assert(port.connected);
  await port.close();
});

Deno.test("a twin with the same serial number does not take an unplugged port's place", async () => {
  await using machine = new Machine();
  const [mine] = [machine.plug(UNO), machine.plug(UNO)];
  const serial = machine.createSerial({ choose: ([first]) => first });
  const port = await serial.requestPort();
  machine.unplug(mine);
  await assertFails(port.open(OPTIONS), "NetworkError", "unplugged");
  machine.plug(UNO);
  assertEquals((await serial.getPorts()).length, 1);
});

Deno.test("a given path that is not there yet connects when it is plugged in", async () => {
  await using machine = new Machine();
  const serial = machine.createSerial({ paths: ["/by-id/uno"] });
  const connected = next(serial, "connect");
  await machine.untilWatches(1);
  const uno = machine.plug({ ...UNO, stablePath: "/by-id/uno" });
  assertEquals((await connected).target.getInfo().usbVendorId, UNO.vendorId);
  machine.unplug(uno);
  assertEquals(await serial.getPorts(), []);
  await assertFails(serial.requestPort(), "NotFoundError");
});

Deno.test("what changed before anyone listened is no event", async () => {
  await using machine = new Machine();
  const uno = machine.plug(UNO);
  const serial = machine.createSerial();
  const port = await serial.requestPort();
  machine.unplug(uno);
  const seen: string[] = [];
  serial.onconnect = serial.ondisconnect = ({ type }) => seen.push(type);
  await machine.untilWatches(1);
  assertEquals(port.connected, false);
  machine.plug(UNO);
  await until(() => seen.length > 0, "the event");
  assertEquals(seen, ["connect"]);
});

Deno.test("a pty that hangs up under a read disconnects", async () => {
  await using wire = await openPort();
  const event = next(wire.serial, "disconnect");
  const reading = assertFails(wire.port.readable!.getReader().read(), "NetworkError");
  await wire.far.close();
  assert((await event).target === wire.port);
  await reading;
});

Deno.test("the ports are watched once, and only while someone listens", async () => {
  await using machine = new Machine();
  const uno = machine.plug(UNO);
  const serial = machine.createSerial();
  const port = await serial.requestPort();
  const [ignore, stop] = [() => {}, new AbortController()];
  const object = { handleEvent: () => calls++ };
  let calls = 0;
  const ways = [
    [() => serial.onconnect = ignore, () => serial.onconnect = null],
    [() => port.addEventListener("connect", ignore, { signal: stop.signal }), () => stop.abort()],
    [() => port.addEventListener("disconnect", object, { once: true }), () => machine.unplug(uno)],
    [() => {
      for (const capture of [true, false, false]) port.addEventListener("connect", ignore, capture);
    }, () => {
      for (const capture of [true, false]) port.removeEventListener("connect", ignore, { capture });
    }],
    [() => port.onconnect = ignore, () => port.forget()],
  ];
  for (const [start, end] of ways) {
    start();
    await machine.untilWatches(1);
    end();
    await machine.untilWatches(0);
  }
  assertEquals(calls, 1);
});

Deno.test(
  needs("a listener keeps the process alive until it is removed", native),
  async () => {
    const { command, args } = denoRun(new URL("fixtures/listen.ts", import.meta.url), ["/a/pty"]);
    const signal = AbortSignal.timeout(SOON.timeout);
    const { code, stdout, stderr } = await new Deno.Command(command, { args, signal }).output();
    assertEquals([code, textOf(stdout), textOf(stderr)], [0, "alive\n", ""]);
  },
);
