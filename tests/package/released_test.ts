// A program that was written against a release keeps working.
import { assert, assertEquals, assertGreater, assertStringIncludes } from "@std/assert";
import { claimsOf, examplesOf, git, objectionsTo, RELEASES } from "./released.ts";

const listingOf = (release: string) => git("show", `${release}:tools/api.txt`);

for (const release of RELEASES) {
  Deno.test(`no name or signature of release ${release} is gone or narrowed`, async () => {
    const claims = claimsOf(listingOf(release));
    assertGreater(claims.match(/^kept</gm)!.length, 300);
    assertEquals(await objectionsTo({ "claims.ts": claims }), "");
  });

  Deno.test(`every example of release ${release} still type-checks`, async () => {
    const examples = examplesOf(release);
    assertGreater(Object.keys(examples).length, 60);
    assertEquals(await objectionsTo(examples), "");
  });
}

// Each makes the release promise more than the source has.
for (
  const [loss, name, before, after] of [
    ["a function", "tcgone", "function tcdrain(", "function tcgone(): void;\n  function tcdrain("],
    ["a method", "Device", "unread(bytes", "peek(): number;\n    unread(bytes"],
    ["an optional parameter", "tcdrain", "tcdrain(fd: Fd)", "tcdrain(fd: Fd, more?: number)"],
    ["an option", "UpdateOptions", "when?: number;", "when?: number;\n    more?: number;"],
    ["an option with no type's name", "formatSettings", "width?:", "more?: 1;\n    width?:"],
    ["a method's parameter type", "Device", "unread(bytes: ", "unread(bytes: string | "],
    ["a member of a union", "Words", "type Words = ", "type Words = number | "],
    ["a result's precision", "isatty", "isatty(fd: Fd): boolean", "isatty(fd: Fd): true"],
  ]
) {
  Deno.test(`the check of a release notices the loss of ${loss}`, async () => {
    const listing = listingOf(RELEASES[0]);
    assert(listing.includes(before));
    const claims = claimsOf(listing.replace(before, after));
    assertStringIncludes(await objectionsTo({ "claims.ts": claims }), `released.${name}`);
  });
}

Deno.test("today's listing can be checked once it is a release, overloads included", async () => {
  const listing = Deno.readTextFileSync(new URL("../../tools/api.txt", import.meta.url));
  assertEquals(await objectionsTo({ "claims.ts": claimsOf(listing) }), "");
  const first = "function restoreOnSignals(";
  const more = listing.replace(first, `${first}gone: number): Disposable;\n  ${first}`);
  assertStringIncludes(await objectionsTo({ "claims.ts": claimsOf(more) }), "restoreOnSignals");
});

Deno.test("the check of examples notices one that no longer compiles", async () => {
  const example = 'import { tcgone } from "@tty/termios";\ntcgone();';
  assertStringIncludes(await objectionsTo({ "example.ts": example }), "tcgone");
});
