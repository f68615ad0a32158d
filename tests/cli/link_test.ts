// The monitor's port, on the mock of a Linux driver.
import { assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { portOptions } from "../../cli/monitor/flags.ts";
import { Link } from "../../cli/monitor/link.ts";
import { openSerial } from "../../serial/mod.ts";
import { MockDriver } from "../serial/fixtures/driver.ts";
import { within } from "../support/deadline.ts";
import { linux, needs } from "../support/needs.ts";

const ignoreNotice = () => Promise.resolve();

for (const flags of [{ baud: "250000" }, { format: "7E1" }, { flow: "hardware" }]) {
  const [refused] = Object.values(flags);
  Deno.test(
    needs(`a refused ${refused} stops a script, and only warns a user`, linux),
    async () => {
      await using driver = new MockDriver();
      driver.keepsFlags = true;
      driver.rateFor = (baud) => Math.min(baud, 115200);
      for (const waits of [false, true]) {
        await using script = new Link(driver.path, portOptions(flags), false, ignoreNotice);
        const error = await assertRejects(() => script.open(waits), Error, "gave 115200 8N1");
        assertStringIncludes(error.message, refused);
        // A TypeError or a RangeError would make the status 2.
        assertEquals(error.name, "Error");
        await (await openSerial(driver.path, { baud: 9600 })).close();
      }
      await using user = new Link(driver.path, portOptions(flags), true, ignoreNotice);
      await user.open(false);
      assertStringIncludes(user.summary, `(asked for ${refused}`);
    },
  );
}

Deno.test(needs("a rate that is near enough does not stop a script", linux), async () => {
  await using driver = new MockDriver();
  driver.rateFor = () => 115384;
  await using script = new Link(driver.path, portOptions({}), false, ignoreNotice);
  await script.open(false);
  assertStringIncludes(script.summary, "115384 8N1");
});

Deno.test(
  needs("a quit in a stall counts what is lost, and does not wait for it", linux),
  async () => {
    await using driver = new MockDriver();
    const link = new Link(driver.path, portOptions({ flow: "hardware" }), true, ignoreNotice);
    await link.open(false);
    await link.write(new Uint8Array(4));
    driver.unsent = 4;
    assertEquals(await link.finishSending(), 4);
    // A close that waited would take 30 s, and then reject.
    await within(link[Symbol.asyncDispose](), "the close", 20_000);
  },
);
