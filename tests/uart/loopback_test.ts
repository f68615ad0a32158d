// deno task test:loopback, on the loop inside the 16550.
import { assertEquals, assertMatch } from "@std/assert";
import { closeSync, constants, openSync } from "node:fs";
import { until } from "../support/deadline.ts";
import { changes, FTDI, guestTest, sendBreak, shell, text, UART } from "./bench.ts";
import { loopBack } from "./kernel.ts";

guestTest("test:loopback passes on the 16550, and leaves its settings as they were", async () => {
  // Only for writing, since a reader would make the port busy.
  const fd = openSync(UART.path, constants.O_WRONLY | constants.O_NOCTTY);
  using _opened = { [Symbol.dispose]: () => closeSync(fd) };
  using _looped = loopBack({ fd });
  const before = shell(`stty -g -F ${UART.path}`);
  const args = ["task", "--quiet", "test:loopback", UART.path];
  const tool = new Deno.Command(Deno.execPath(), { args, stdout: "piped" }).spawn();
  let hasEnded = false;
  const output = tool.output().finally(() => hasEnded = true);
  // QEMU loops bytes and lines back, but not a break, so the test is the wire for that.
  await until(() => hasEnded || changes(UART, "break").length > 0, "the break");
  if (!hasEnded) sendBreak(UART);

  const { code, stdout } = await output;
  const report = text(stdout);
  console.log(report);
  assertMatch(report, /^\/dev\/ttyS0, serial\nDeno /);
  assertEquals(report.match(/^(ok|skipped|FAILED) +[^:]+/gm)?.map((s) => s.replace(/ +/, " ")), [
    "ok all byte values",
    "ok standard rates",
    "ok custom rates",
    "ok formats",
    "ok drain",
    "ok timeouts",
    "ok break",
    "ok RTS to CTS",
    "ok DTR to DSR",
    // The chip's loop drives DCD from another output.
    "skipped DTR to DCD",
  ]);
  assertMatch(report, /115200 \(timed \d+\); the driver refuses 921600\n/);
  assertEquals([code, shell(`stty -g -F ${UART.path}`), changes(FTDI, "dtr")], [0, before, []]);
});
