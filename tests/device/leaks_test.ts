import { assertEquals, assertLess } from "@std/assert";
import { MOST_GROWTH, STEADY_HEAP } from "../support/memory.ts";
import { runScene } from "./fixtures/run.ts";

const SCENES = {
  "5,000 rounds of open, read and close": "openAndClose",
  "50,000 reads with one AbortSignal": "manyReads",
  "10,000 writes that give up on a stalled peer": "stalledPeer",
  "5,000 readers that cancel or let go": "streams",
  "devices that have each read one large frame": "largeFrames",
  "500 children": "children",
};

for (const [what, scene] of Object.entries(SCENES)) {
  Deno.test(`${what} leak no descriptor, listener or memory`, async () => {
    const { growth, ...rest } = await runScene("leaks", scene, 0, STEADY_HEAP);
    assertEquals(rest, { listened: true, listeners: 0 });
    assertLess(growth, MOST_GROWTH);
  });
}
