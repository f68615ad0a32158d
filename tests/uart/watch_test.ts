// watchPorts, with the kernel's own nodes and a real udev.
import { assertEquals } from "@std/assert";
import { listPorts, openSerial, watchPorts } from "@tty/termios/serial";
import { within } from "../support/deadline.ts";
import { changes, FTDI, guestTest, plug, shell, STABLE_PATH, UART, unplug } from "./bench.ts";
import { plugGadget } from "./gadget.ts";

const DIALOUT = 20;

/** A watch that has reported the ports that are there. */
async function watch() {
  const events = watchPorts()[Symbol.asyncIterator]();
  const next = async () => (await within(events.next(), "an event")).value;
  for (const port of await listPorts()) assertEquals(await next(), { type: "added", port });
  return { next, [Symbol.asyncDispose]: async () => void await events.return!() };
}

guestTest("each plug of a board is reported once it is set up, and then opens", async () => {
  await using board = await plugGadget("board");
  const ports = (await listPorts()).filter(({ path }) => /ACM|GS/.test(path));
  assertEquals(ports.map(({ stablePath }) => stablePath !== undefined), [true, true, false, false]);
  await using events = await watch();
  for (let round = 0; round < 3; round++) {
    for (const [action, type] of [["disconnect", "removed"], ["connect", "added"]] as const) {
      board[action]();
      const seen = [];
      while (seen.length < ports.length) {
        const event = await events.next();
        seen.push(event);
        if (type === "removed") continue;
        assertEquals(Deno.statSync(event.port.path).gid, DIALOUT);
        await (await openSerial(event.port.stablePath ?? event.port.path, { baud: 115200 }))
          .close();
      }
      seen.sort((a, b) => a.port.path.localeCompare(b.port.path));
      assertEquals(seen, ports.map((port) => ({ type, port })));
    }
  }
});

guestTest(
  "a replug that is over before the watch looks is not missed, and opens nothing",
  async () => {
    const port = (await listPorts()).find(({ path }) => path === FTDI.path);
    await using events = await watch();
    await unplug();
    await plug();
    changes(FTDI);
    assertEquals(await events.next(), { type: "removed", port });
    assertEquals(await events.next(), { type: "added", port });
    assertEquals([changes(UART, "dtr"), changes(FTDI, "dtr")], [[], []]);
  },
);

guestTest("a port whose udev is behind waits for it, despite the last plug's record", async () => {
  await using events = await watch();
  const driver = "/sys/bus/usb/drivers/ftdi_sio";
  const { location } = (await listPorts()).find(({ path }) => path === FTDI.path)!;
  shell("udevadm control --stop-exec-queue");
  let added;
  try {
    for (const step of ["unbind", "bind"]) shell(`echo ${location}:1.0 >${driver}/${step}`);
    assertEquals(Deno.statSync(FTDI.path).gid, 0);
    assertEquals((await events.next()).type, "removed");
    added = events.next().then(({ port }) => [port.stablePath, Deno.statSync(port.path).gid]);
    // A turn of the event loop, in which a wrong report would come.
    await new Promise((resolve) => setTimeout(resolve));
  } finally {
    shell("udevadm control --start-exec-queue");
  }
  assertEquals(await added, [STABLE_PATH, DIALOUT]);
  shell("udevadm settle");
});
