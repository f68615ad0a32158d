import { assertEquals, assertThrows } from "@std/assert";
import { tcgetattr, TermiosError } from "../../mod.ts";
import { target } from "../../platform/mod.ts";
import { openPty } from "../../pty/mod.ts";
import { CALLS } from "../posix/fixtures/calls.ts";
import { assertKeepsDescriptors } from "../support/census.ts";
import { denoRun, shellLine } from "../support/deno.ts";
import { drive } from "../support/drive.ts";
import { failWith, real, replaceInLibc } from "../support/libc.ts";
import { linux, needs } from "../support/needs.ts";

Deno.test(needs("a call that a real signal interrupts is made again", linux), async () => {
  const job = shellLine(denoRun(new URL("fixtures/interrupted.ts", import.meta.url)));
  await using session = drive({ command: "sh", args: ["-c", `set -m; ${job} & wait`] });
  const [, counts] = await session.waitFor(/<(.*)>/);
  assertEquals(JSON.parse(counts), Array(7).fill(3));
});

const C_FUNCTIONS: Record<string, string> = {
  updateAttributes: "tcsetattr",
  tcgetwinsize: "ioctl",
  tcsetwinsize: "ioctl",
  tcgetsid: target.os === "linux" ? "ioctl" : "tcgetsid",
};
/** These fail on a terminal that is not the controlling one, so their last attempt is made up. */
const JOB_CONTROL = ["tcgetpgrp", "tcsetpgrp", "tcgetsid"];

// On macOS, `tcdrain` of a pty does not reach libc.
const LEFT_OUT = target.os === "darwin" ? ["ttyname", "tcdrain"] : ["ttyname"];

for (const name of Object.keys(CALLS).filter((name) => !LEFT_OUT.includes(name))) {
  Deno.test(`${name} tries again for as long as libc says EINTR`, async () => {
    await using pty = openPty();
    const cFunction = C_FUNCTIONS[name] ?? name;
    const last = JOB_CONTROL.includes(name) ? () => 0 : real[cFunction];
    let calls = 0;
    using _ = replaceInLibc({
      [cFunction]: (...args) => ++calls <= 5 ? failWith(target.errno.EINTR) : last(...args),
    });
    CALLS[name](pty.slave);
    assertEquals(calls, 6);
  });
}

Deno.test("an errno left over from an earlier call is no failure", async () => {
  await using pty = openPty();
  const expected = tcgetattr(pty.slave);
  for (const stale of [target.errno.EINTR, target.errno.EBADF]) {
    failWith(stale);
    assertEquals(tcgetattr(pty.slave), expected);
  }
});

for (const [left, code] of [[0, "EIO"], [-1, "EAGAIN"], [-6, "EAGAIN"]] as const) {
  Deno.test(`a call that fails with ${left} in errno is still a failure`, async () => {
    await using pty = openPty();
    const fail = () => failWith(left);
    using _ = replaceInLibc({ tcgetattr: fail, posix_openpt: fail });
    await assertKeepsDescriptors(() => {
      assertEquals(assertThrows(() => tcgetattr(pty.slave), TermiosError).code, code);
      assertEquals(assertThrows(() => openPty(), TermiosError).code, code);
    });
  });
}
