import { assertEquals, assertRejects } from "@std/assert";

export async function assertTimesOut(call: Promise<unknown>): Promise<void> {
  const error = await assertRejects(() => call, DOMException);
  assertEquals(error.name, "TimeoutError");
}
