import { assertEquals, assertFalse } from "@std/assert";
import { denoRun } from "../support/deno.ts";
import { Session } from "../terminal/fixtures/session.ts";

const PASSWORD = denoRun(new URL("../../examples/password.ts", import.meta.url));

async function answer(session: Session, prompt: string, keys: string) {
  await session.waitFor(prompt);
  await session.type(keys);
}

Deno.test("password asks until two answers match, and gives it only to the pipe", async () => {
  await using session = await Session.running(PASSWORD, '"$@" | tr a-z A-Z');
  await answer(session, "New password: ", "\r");
  await answer(session, "It cannot be empty.\r\nNew password: ", "sesame\r");
  await answer(session, "Again: ", "sesamo\r");
  await answer(session, "They differ.\r\nNew password: ", "sesame\r");
  await answer(session, "Again: ", "sesamo\x7fe\r");
  await session.waitFor("SESAME\r\n");
  assertEquals(await session.status(), 0);
  assertFalse(session.transcript.includes("sesam"));
  session.assertRestored();
});

Deno.test("password never prints it on a terminal", async () => {
  await using session = await Session.running(PASSWORD);
  await answer(session, "New password: ", "sesame\r");
  await answer(session, "Again: ", "sesame\r");
  await session.waitFor("They match.");
  assertEquals(await session.status(), 0);
  assertFalse(session.transcript.includes("sesame"));
});

Deno.test("password takes no stray Enter for an answer", async () => {
  await using session = await Session.running(PASSWORD, 'read _; "$@" | tr a-z A-Z');
  // The shell takes the first line, so the second is waiting when the program starts.
  await session.type("\r\r");
  await answer(session, "New password: ", "sesame\r\n");
  await answer(session, "Again: ", "sesame\r\n");
  await session.waitFor("SESAME\r\n");
  assertFalse(/sesame|empty|differ/.test(session.transcript), session.transcript);
});

for (const [name, keys, status] of [["Ctrl-C", "ses\x03", 130], ["Ctrl-D", "\x04", 1]] as const) {
  Deno.test(`password ends with ${status} at ${name}, and echo is back`, async () => {
    await using session = await Session.running(PASSWORD);
    await answer(session, "New password: ", keys);
    assertEquals(await session.status(), status);
    session.assertRestored();
  });
}
