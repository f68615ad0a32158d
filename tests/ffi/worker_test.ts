import { assertEquals, assertThrows } from "@std/assert";
import { cfmakeraw, cfsetspeed, tcgetattr, tcgetsid, TermiosError } from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { until } from "../support/deadline.ts";

const NEVER_OPENED = 2 ** 31 - 1;

Deno.test("a Worker sets a terminal, with an errno of its own, and its end harms none", async () => {
  await using pty = openPty();
  const settings = cfsetspeed(cfmakeraw(tcgetattr(pty.slave)), 250000);
  const worker = new Worker(new URL("fixtures/worker.ts", import.meta.url), { type: "module" });
  let reply: unknown;
  worker.onmessage = ({ data }) => reply = data;
  try {
    worker.postMessage({ fd: pty.slave.fd, settings, badFd: NEVER_OPENED, rounds: 1000 });
    await until(() => {
      for (let round = 0; round < 100; round++) {
        assertThrows(() => tcgetsid(pty.slave), TermiosError, "ENOTTY");
      }
      return reply !== undefined;
    }, "the Worker's reply");
  } finally {
    worker.terminate();
  }
  const seen = tcgetattr(pty.slave);
  assertEquals(reply, { settings: seen, codes: ["EBADF"] });
  assertEquals([seen.iflag, seen.cc, seen.ospeed], [settings.iflag, settings.cc, 250000]);
});
