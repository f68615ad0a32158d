// Web Serial on the real watch of a fake /dev, when inotify fails.
import { assertEquals } from "@std/assert";
import { openPty } from "../../pty/mod.ts";
import { portsUnder } from "../../serial/list.ts";
import { eventsUnder } from "../../serial/watch.ts";
import { CONSTRUCTOR_KEY } from "../../web-serial/errors.ts";
import { Serial } from "../../web-serial/serial.ts";
import { SOON, textOf } from "../device/fixtures/ptys.ts";
import { FakeSystem } from "../serial/fixtures/sysfs.ts";
import { until } from "../support/deadline.ts";
import { failWith, replaceInLibc, watchLibc } from "../support/libc.ts";
import { linux, needs } from "../support/needs.ts";
import { OPTIONS, write } from "./fixtures/ports.ts";

const [EMFILE, ENOSPC] = [24, 28];

/** Two granted ports, which lead to ptys, and a listener that notes their events. */
async function twoPorts() {
  const system = new FakeSystem();
  const ptys = [openPty(), openPty()];
  const paths = ptys.map((pty, i) => {
    const adapter = system.usb(i + 1, { idVendor: "0403", idProduct: "6001" });
    const path = system.usbSerial(`ttyUSB${i}`, adapter, "ftdi_sio");
    Deno.removeSync(path);
    Deno.symlinkSync(pty.path, path);
    return path;
  });
  const serial = new Serial(CONSTRUCTOR_KEY, {
    listPorts: () => Promise.resolve(portsUnder(system.root)),
    watchPorts: (options) => eventsUnder(system.root, options?.signal),
  }, { paths });
  const ports = await serial.getPorts();
  const events: string[] = [];
  return {
    root: system.root,
    ports,
    ptys,
    events,
    listen() {
      serial.onconnect = serial.ondisconnect = ({ type, target }) => {
        events.push(`${type} ${ports.indexOf(target)}`);
      };
    },
    unplug: (i: number) => Deno.removeSync(paths[i]),
    plug: (i: number) => Deno.symlinkSync(ptys[i].path, paths[i]),
    async [Symbol.asyncDispose]() {
      serial.onconnect = serial.ondisconnect = null;
      for (const port of ports) await port.forget();
      for (const pty of ptys) await pty.close();
      system[Symbol.dispose]();
    },
  };
}

for (const [call, errno] of [["inotify_init1", EMFILE], ["inotify_add_watch", ENOSPC]] as const) {
  Deno.test(needs(`a listener gets its events while ${call} is at its limit`, linux), async () => {
    let failures = 0;
    using _ = replaceInLibc({ [call]: () => (failures++, failWith(errno)) });
    await using machine = await twoPorts();
    machine.listen();
    await until(() => failures > 0, "the watch to fail");
    machine.unplug(1);
    await until(() => machine.events.length > 0, "the disconnect");
    assertEquals(machine.events, ["disconnect 1"]);
  });
}

Deno.test(needs("an open port stays open when inotify's queue overflows", linux), async () => {
  using watches = watchLibc("inotify_add_watch");
  await using machine = await twoPorts();
  const { root, ports: [healthy], events } = machine;
  await healthy.open(OPTIONS);
  machine.listen();
  await until(() => watches.calls.length > 0, "the watch");
  machine.unplug(1);
  await until(() => events.length === 1, "the watch to report a change");

  // Each rename is two notices, and nothing reads them until this loop has ended.
  const limit = Number(Deno.readTextFileSync("/proc/sys/fs/inotify/max_queued_events"));
  Deno.writeTextFileSync(`${root}/dev/0`, "");
  for (let i = 0; i <= limit / 2; i++) Deno.renameSync(`${root}/dev/${i}`, `${root}/dev/${i + 1}`);
  machine.plug(1);
  await until(() => events.includes("connect 1"), "the plug whose notice was lost");

  assertEquals(events, ["disconnect 1", "connect 1"]);
  await write(healthy, "alive");
  assertEquals(textOf(await machine.ptys[0].master.readExactly(5, SOON)), "alive");
});
