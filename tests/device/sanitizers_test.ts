import { assertEquals } from "@std/assert";
import { PATIENCE_MS } from "../support/deadline.ts";
import { denoTest } from "../support/deno.ts";

Deno.test("with the sanitizers on, a user's tests pass if they close what they opened", async () => {
  const { command, args } = denoTest(new URL("fixtures/sanitized.ts", import.meta.url));
  const signal = AbortSignal.timeout(PATIENCE_MS);
  const { stdout, code } = await new Deno.Command(command, { args, signal, env: { NO_COLOR: "1" } })
    .output();
  const report = new TextDecoder().decode(stdout);
  const verdicts = [...report.matchAll(/ \.\.\. (ok|FAILED)/g)].map(([, verdict]) => verdict);
  // The last one leaves a read behind, which shows that the sanitizers are on.
  assertEquals([...verdicts, code], [...Array(7).fill("ok"), "FAILED", 1], report);
});
