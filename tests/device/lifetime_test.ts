// What keeps the process alive.
import { assertEquals } from "@std/assert";
import { runScene } from "./fixtures/run.ts";

const ENDING = {
  "an open device and its idle streams do": "openOnly",
  "calls that timed out or were aborted do": "afterGivingUp",
  "readers that cancelled or let go do": "afterLettingGo",
  "the pty of a child that has ended does": "afterChild",
  "a Worker that was terminated during a read does": "terminateWorker",
};

for (const [what, scene] of Object.entries(ENDING)) {
  Deno.test(`${what} not keep the process alive`, async () => {
    assertEquals(await runScene("lifetime", scene), undefined);
  });
}

const LASTING = {
  "a pending read": "pendingRead",
  "a pending write": "pendingWrite",
  "a running child": "pendingChild",
};

for (const [what, scene] of Object.entries(LASTING)) {
  Deno.test(`${what} keeps the process alive`, async () => {
    assertEquals(await runScene("lifetime", scene), "finished");
  });
}

Deno.test("a pending read holds up neither Deno.exit nor an uncaught error", async () => {
  await runScene("lifetime", "exitWhileWaiting", 5);
  await runScene("lifetime", "throwWhileWaiting", 1);
});
