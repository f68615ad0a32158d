// The monitor's commands, with a pty as the port. Those that need a driver are in tests/uart/.
import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { stripVTControlCharacters } from "node:util";
import { tcflow, tcgetattr, TCOOFF } from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { linux, native, needs } from "../support/needs.ts";
import { MENU, monitor, QUIT, socket } from "./fixtures/monitor.ts";
import { until } from "./fixtures/run.ts";

Deno.test(
  needs("the menu lists its commands, and lets no key of its own reach the device", native),
  async () => {
    await using port = openPty();
    await using user = await monitor(port.path);
    assertStringIncludes(user.banner, "Ctrl-T ? for help");
    await user.screen.write(`a${MENU}`);
    assertEquals(await until(port.master, "a"), "a");
    await user.screen.write("?");
    const list = await until(user.screen, "Send Ctrl-]\r\n");
    for (const word of ["break", "DTR", "RTS", "echo", "timestamps", "hex", "rate", "settings"]) {
      assertStringIncludes(list, word);
    }

    await user.screen.write(`${MENU}${MENU}${MENU}]${MENU}\x1b[A${MENU}é.`);
    assertEquals(await until(port.master, "."), `${MENU}${QUIT}.`);
    await until(user.screen, 'Ctrl-T "\\x1b[A" is no command');
    await until(user.screen, 'Ctrl-T "é" is no command');
  },
);

for (const [name, keys] of [["Ctrl-T q", `${MENU}q`], ["Ctrl-]", QUIT]]) {
  Deno.test(needs(`${name} quits in silence`, native), async () => {
    await using port = openPty();
    await using user = await monitor(port.path);
    await user.screen.write(keys);
    assertEquals(stripVTControlCharacters(await user.ends(0)), "status ");
  });
}

Deno.test(needs("the menu toggles echo, timestamps and hex", native), async () => {
  await using port = openPty();
  await using user = await monitor(port.path);
  const command = async (key: string, answer: string) => {
    await user.screen.write(MENU + key);
    await until(user.screen, `--- ${answer}\r\n`);
  };
  const received = async () => {
    await port.master.write("A\n");
    return await until(user.screen, "\n");
  };
  await command("t", "Timestamps on");
  assertMatch(await received(), /^\d\d:\d\d:\d\d\.\d{3} A\r\n$/);
  await command("h", "Hex on");
  assertMatch(await received(), /^\d\d:\d\d:\d\d\.\d{3} 00000000 {2}41 0a /);
  await command("T", "Timestamps off");
  await command("e", "Echo on");
  await user.screen.write("x");
  assertMatch(await until(user.screen, "\n"), /^00000000> 78 /);
  await command("h", "Hex off");
  await command("e", "Echo off");
  await user.screen.write("y");
  await until(port.master, "xy");
  assertEquals(await received(), "A\r\n");
});

Deno.test(
  needs("a new rate holds at once behind stalled output, and after an unplug", native),
  async () => {
    using place = socket();
    await using first = place.plug();
    await using user = await monitor(place.path);
    tcflow(first.slave, TCOOFF);
    await user.screen.write(`stalled${MENU}s576x01\x7f0\r`);
    await until(user.screen, "57600 8N1");
    assertEquals(tcgetattr(first.slave).ospeed, 57600);

    for (
      const [keys, answer] of [
        ["96\x1b", "Nothing was changed"],
        ["\r", "Nothing was changed"],
        ["0\r", "must be above 0"],
        ["9999999999\r", "got 9999999999"],
      ]
    ) {
      await user.screen.write(`${MENU}s${keys}`);
      await until(user.screen, answer);
    }
    await first.unplug();
    let notices = await until(user.screen, "is disconnected");
    await user.screen.write(`dropped${MENU}b`);
    notices += await until(user.screen, "it is not connected");
    // The stalled keys are the first to be dropped, which may be said before the unplug is.
    assertStringIncludes(notices, "Keys are dropped while the port is not connected");
    await using second = place.plug();
    await until(user.screen, "is back\r\n");
    assertEquals(tcgetattr(second.slave).ospeed, 57600);
    await user.screen.write(`sent${MENU}s12${QUIT}`);
    assertEquals(await until(second.device, "sent"), "sent");
    await user.ends(0);
  },
);

Deno.test(needs("what a port lacks is said, and the monitor goes on", linux), async () => {
  await using port = openPty();
  await using user = await monitor(`${port.path} --echo`);
  await user.screen.write(`${MENU}d`);
  await until(user.screen, "has no modem lines");
  await user.screen.write(`${MENU}c`);
  await until(user.screen, "115200 8N1, no flow control\r\n");
  assertEquals((await until(user.screen, "hex off")).split("\r\n"), [
    "--- Modem lines: not available on this port",
    "--- Error counts: not available on this port",
    "--- Echo on, timestamps off, hex off",
  ]);
});
