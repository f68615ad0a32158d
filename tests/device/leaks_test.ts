import { assertEquals, assertLess } from "@std/assert";
import { runScene } from "./fixtures/run.ts";
import { SCALE } from "./fixtures/scenes/leaks.ts";

/** Room for the engine's own noise. 50 bytes a round would pass it in 10,000 rounds. */
const MOST_GROWTH = 500_000;

/** Compiled code counts as memory. A shortened run is over before the compiler has settled. */
const V8_FLAGS = SCALE === 1 ? [] : ["--no-sparkplug", "--no-maglev", "--no-opt"];

const SCENES = {
  "10,000 rounds of open, read and close": "openAndClose",
  "a million reads with one AbortSignal": "millionReads",
  "10,000 writes that give up on a stalled peer": "stalledPeer",
  "10,000 readers that cancel or let go": "streams",
  "devices that have each read one large frame": "largeFrames",
  "200 children": "children",
};

for (const [what, scene] of Object.entries(SCENES)) {
  Deno.test(`${what} leak no descriptor, listener or memory`, async () => {
    const { growth, ...rest } = await runScene("leaks", scene, 0, V8_FLAGS);
    assertEquals(rest, { listened: true, listeners: 0 });
    assertLess(growth, MOST_GROWTH);
  });
}
