import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  ECHO,
  SettingsRejectedError,
  tcflow,
  tcgetattr,
  TCOOFF,
  TCOON,
  TermiosError,
  updateAttributes,
} from "../../mod.ts";
import { stty } from "../../stty/mod.ts";
import { within } from "../support/deadline.ts";
import { linux, needs, notOnRig } from "../support/needs.ts";
import { assertTimesOut } from "../support/timeouts.ts";
import { poseAsHardware } from "./fixtures/pose.ts";
import { openWire, PATIENCE, text } from "./fixtures/wire.ts";

Deno.test("configure changes what is given, and keeps the rest", async () => {
  await using wire = await openWire({ format: "8N2", flow: "hardware" });
  const { port } = wire;
  updateAttributes(port, (t) => t.lflag |= ECHO);
  let expected = port.settings;
  for (const change of [{ baud: 300 }, { flow: "software" }, {}, { format: "8N1" }] as const) {
    await port.configure(change);
    assertEquals(port.settings, expected = { ...expected, ...change });
  }
  assertEquals(tcgetattr(port).lflag, ECHO);
});

Deno.test("settings is read from the device, so it shows a change made behind its back", async () => {
  await using wire = await openWire();
  stty(wire.port, "1200 cstopb parodd ixon");
  assertEquals(wire.port.settings, { baud: 1200, format: "8N2", flow: "software" });
});

Deno.test(needs("one refused option undoes the others", linux), async () => {
  using _hardware = poseAsHardware();
  await using wire = await openWire({ baud: 74880 });
  const { port } = wire;
  const before = tcgetattr(port);
  const good = { baud: 300, flow: "software", hangupOnClose: true } as const;
  const parity = port.configure({ ...good, format: "8E2" });
  await assertRejects(() => parity, SettingsRejectedError, "PARENB (wanted on, got off)");
  for (const bad of [{ dtr: false }, { rs485: {} }, { lowLatency: true }]) {
    await assertRejects(() => port.configure({ ...good, ...bad }), TermiosError, "has no");
  }
  assertEquals(tcgetattr(port), before);
});

Deno.test(needs("a port with no modem lines says so, and is still a terminal", linux), async () => {
  await using wire = await openWire();
  for (const call of [() => wire.port.getSignals(), () => wire.port.setSignals({ dtr: true })]) {
    const error = assertThrows(call, TermiosError, `${wire.path} has no modem lines`);
    assertEquals([error.name, error.code], ["TermiosError", "ENOTTY"]);
  }
});

Deno.test(
  needs("configure waits for earlier writes, and later ones wait for it", linux),
  async () => {
    await using wire = await openWire();
    const { port, far } = wire;
    tcflow(port, TCOOFF);
    const order: string[] = [];
    const options = { baud: 300 };
    const calls = [
      port.write("old ").then(() => order.push("old")),
      port.configure(options).then(() => order.push("300")),
      port.configure({ baud: 600 }).then(() => order.push("600")),
      port.write("new").then(() => order.push("new")),
    ];
    // It has taken its copy.
    options.baud = NaN;
    await assertTimesOut(port.drain({ timeout: 20 }));
    assertEquals([order, port.settings.baud], [[], 9600]);
    tcflow(port, TCOON);
    await within(Promise.all(calls), "the calls");
    assertEquals([order, port.settings.baud], [["old", "300", "600", "new"], 600]);
    assertEquals(text(await far.readExactly(7, PATIENCE)), "old new");
  },
);

Deno.test(needs("a configure that times out or is aborted never takes hold", linux), async () => {
  await using wire = await openWire();
  const { port } = wire;
  await assertRejects(() => port.configure({ baud: 50 }, { signal: AbortSignal.abort() }));
  tcflow(port, TCOOFF);
  const written = port.write("held");
  await assertTimesOut(port.configure({ baud: 300 }, { timeout: 20 }));
  const controller = new AbortController();
  const aborted = port.configure({ baud: 600 }, { signal: controller.signal });
  controller.abort(new Error("Enough"));
  await assertRejects(() => aborted, Error, "Enough");
  tcflow(port, TCOON);
  await Promise.all([written, port.drain(PATIENCE)]);
  assertEquals(port.settings.baud, 9600);
});

const breaks = notOnRig("arm64", "qemu-user refuses TIOCSBRK");

Deno.test(needs("configure and sendBreak keep unread input, and a read", breaks), async () => {
  await using wire = await openWire();
  const { port, far } = wire;
  await far.write("before ");
  await port.configure({ baud: 300 });
  const line = port.readUntil("\n", PATIENCE);
  await port.configure({ baud: 600 });
  await port.sendBreak(1);
  await far.write("after\n");
  assertEquals(text(await line), "before after\n");
});

Deno.test("each of a port's own calls is BadResource after a close", async () => {
  await using wire = await openWire();
  const { port } = wire;
  await port.close();
  const { BadResource } = Deno.errors;
  assertThrows(() => port.settings, BadResource);
  assertThrows(() => port.getSignals(), BadResource);
  assertThrows(() => port.setSignals({ dtr: true }), BadResource);
  await assertRejects(() => port.configure({ baud: 300 }), BadResource);
  await assertRejects(() => port.sendBreak(), BadResource);
});
