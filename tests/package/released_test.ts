// A program that follows a release's docs keeps working.
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { examplesOf, objectionsTo, RELEASES } from "./released.ts";

for (const release of RELEASES) {
  Deno.test(`every documented program of release ${release} still type-checks`, async () => {
    const examples = examplesOf(release);
    for (const source of ["README.md", "docs/", "examples/", "terminal/"]) {
      assert(Object.keys(examples).some((path) => path.startsWith(source)), `none from ${source}`);
    }
    assertEquals(await objectionsTo(examples), "");
  });
}

Deno.test("the check of examples notices one that no longer compiles", async () => {
  const example = 'import { tcgone } from "@tty/termios";\ntcgone();';
  assertStringIncludes(await objectionsTo({ "example.ts": example }), "tcgone");
});
