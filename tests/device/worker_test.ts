import { assertEquals } from "@std/assert";
import { within } from "../support/deadline.ts";
import { assertReads, rawPty } from "./fixtures/ptys.ts";

Deno.test("devices and spawn work in several Workers and the main thread at once", async () => {
  await Promise.all(["a", "b", "c"].map(async (name) => {
    await using pty = rawPty();
    const worker = new Worker(new URL("fixtures/worker.ts", import.meta.url), { type: "module" });
    try {
      const answer = new Promise((resolve) => worker.onmessage = ({ data }) => resolve(data));
      worker.postMessage(pty.path);
      for (let i = 0; i < 20; i++) {
        await pty.master.write(`${name}${i};`);
        await assertReads(pty.master, `${name.toUpperCase()}${i};`);
      }
      await pty.master.write("end;");
      assertEquals(await within(answer, "the Worker"), "closed");
    } finally {
      worker.terminate();
    }
  }));
});
