import { assert, assertEquals, assertMatch } from "@std/assert";
import { runScene } from "./fixtures/run.ts";

const SCENES = {
  openPty: "starvedPty",
  "openDevice of a path": "starvedOpenByPath",
  "openDevice of a descriptor": "starvedOpenByDescriptor",
  "a read that must wait": "starvedWait",
  spawn: "starvedSpawn",
};

for (const [what, scene] of Object.entries(SCENES)) {
  Deno.test(`running out of descriptors at any step of ${what} is a clear error, and leaks none`, async () => {
    const outcomes: string[] = await runScene("opening", scene);
    const enough = outcomes.indexOf("ok");
    assert(enough > 0, outcomes.join("\n"));
    for (const outcome of outcomes.slice(0, enough)) {
      assertMatch(outcome, /^TermiosError: Cannot .*too many open files.*EMFILE/i);
    }
    assertEquals(new Set(outcomes.slice(enough)), new Set(["ok"]));
  });
}

Deno.test("reads, writes and spawn work on descriptors above 1023", async () => {
  const { lowest, ...rest } = await runScene("opening", "highDescriptors");
  assert(lowest > 1023, `the lowest was ${lowest}`);
  assertEquals(rest, { output: "hello\r\n", code: 0 });
});
