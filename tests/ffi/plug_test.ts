// Loading libc through @denosaurs/plug. On a Mac libc is no file, so plug cannot copy it.
import { assertEquals } from "@std/assert";
import { denoRun } from "../support/deno.ts";
import { drive } from "../support/drive.ts";
import { jsr, linux, needs } from "../support/needs.ts";

Deno.test(needs("useLibc sends calls to the libc that plug loaded", linux, jsr), async () => {
  const cache = await Deno.makeTempDir();
  try {
    const fixture = new URL("fixtures/plug.ts", import.meta.url);
    const flags = ["--allow-all"];
    await using program = drive(denoRun(fixture, [cache], flags));
    const [report] = await program.waitFor(/\{.*\}/);
    assertEquals(JSON.parse(report), { copied: true, calls: 1, rate: 250000, error: "EBADF" });
    assertEquals((await program.ended()).code, 0);
  } finally {
    await Deno.remove(cache, { recursive: true });
  }
});
