import { assertEquals, assertMatch } from "@std/assert";
import { openPty } from "../../pty/mod.ts";
import { PATIENCE_MS } from "../support/deadline.ts";
import { denoRun } from "../support/deno.ts";
import { drive } from "../support/drive.ts";
import { native, needs } from "../support/needs.ts";

const run = (...args: string[]) =>
  drive(denoRun(new URL("../../examples/modbus.ts", import.meta.url), args));

const bytesOf = (hex: string) => Uint8Array.from(hex.split(" "), (pair) => parseInt(pair, 16));

// Unit 17, three registers from 107.
const REQUEST = "11 03 00 6b 00 03 76 87";
const REPLY = "11 03 06 ae 41 56 52 43 40 49 ad";

/** The example's status and output when the device answers with these pieces. */
async function exchange(pieces: string[], stale = "") {
  await using pty = openPty();
  if (stale) {
    await pty.master.write(stale);
    await pty.master.readExactly(stale.length, { timeout: PATIENCE_MS });
  }
  // It asks for 8E1 unless told, which means nothing on a pty.
  await using client = run(pty.path, "17", "107", "3");
  assertEquals(await pty.master.readExactly(8, { timeout: PATIENCE_MS }), bytesOf(REQUEST));
  for (const piece of pieces) {
    await pty.master.write(bytesOf(piece));
    // The pause that a USB adapter makes.
    await new Promise((resolve) => setTimeout(resolve, 16));
  }
  return [(await client.ended()).code, client.transcript.trim()];
}

const VALUES = [0, "107: 44609\r\n108: 22098\r\n109: 17216"];

Deno.test(
  needs("modbus prints the registers of a reply that comes whole, or in pieces", native),
  async () => {
    assertEquals(await exchange([REPLY]), VALUES);
    assertEquals(await exchange(["11", "03 06 ae", "41 56 52 43 40 49", "ad"]), VALUES);
  },
);

Deno.test(needs("modbus drops bytes from before its request", native), async () => {
  assertEquals(await exchange([REPLY], "noise"), VALUES);
});

Deno.test(needs("modbus times out on silence, and on half a reply", native), async () => {
  const timedOut = [1, "No whole reply within 1000 ms"];
  assertEquals(await Promise.all([exchange([]), exchange(["11 03 06 ae"])]), [timedOut, timedOut]);
});

for (
  const [what, reply, message] of [
    ["an exception", "11 83 02 c1 34", "Unit 17 gave exception 2"],
    ["another unit's reply", "01 83 02 c0 f1", "The reply is to another request"],
    [
      "a bad CRC",
      REPLY.replace("ae", "af"),
      "The reply has a bad CRC: check the rate and the format",
    ],
  ]
) {
  Deno.test(needs(`modbus reports ${what}`, native), async () => {
    assertEquals(await exchange([reply]), [1, message]);
  });
}

Deno.test("modbus names an argument that is out of range", async () => {
  await using client = run("/dev/null", "1", "0", "126");
  assertEquals((await client.ended()).code, 2);
  assertMatch(client.transcript, /COUNT must be an integer from 1 to 125/);
});
