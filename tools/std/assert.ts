// Stands in for `@std/assert` where JSR cannot be reached. Node does all the comparing.
import nodeAssert from "node:assert/strict";

type ErrorClass = abstract new (...args: never[]) => Error;

export const AssertionError = nodeAssert.AssertionError;

export function assert(value: unknown, message?: string): asserts value {
  nodeAssert.ok(value, message ?? "Expected a truthy value");
}

export function assertFalse(value: unknown, message?: string): void {
  nodeAssert.ok(!value, message ?? `Expected a falsy value, got ${Deno.inspect(value)}`);
}

export function assertEquals(actual: unknown, expected: unknown, message?: string): void {
  explain(message, () => nodeAssert.deepEqual(actual, expected));
}

export function assertNotEquals(actual: unknown, expected: unknown, message?: string): void {
  explain(message, () => nodeAssert.notDeepEqual(actual, expected));
}

export function assertStrictEquals(actual: unknown, expected: unknown, message?: string): void {
  explain(message, () => nodeAssert.equal(actual, expected));
}

export function assertNotStrictEquals(actual: unknown, expected: unknown, message?: string): void {
  explain(message, () => nodeAssert.notEqual(actual, expected));
}

export function assertMatch(actual: string, pattern: RegExp, message?: string): void {
  explain(message, () => nodeAssert.match(actual, pattern));
}

export function assertNotMatch(actual: string, pattern: RegExp, message?: string): void {
  explain(message, () => nodeAssert.doesNotMatch(actual, pattern));
}

export function assertStringIncludes(actual: string, part: string, message?: string): void {
  expect(actual.includes(part), actual, "contain", part, message);
}

export function assertInstanceOf(
  actual: unknown,
  type: abstract new (...args: never[]) => unknown,
  message?: string,
): void {
  expect(actual instanceof type, actual, "be an instance of", type, message);
}

export function assertExists(actual: unknown, message?: string): void {
  expect(
    actual !== undefined && actual !== null,
    actual,
    "be neither null nor",
    undefined,
    message,
  );
}

export function assertGreater<T>(actual: T, bound: T, message?: string): void {
  expect(actual > bound, actual, "be >", bound, message);
}

export function assertGreaterOrEqual<T>(actual: T, bound: T, message?: string): void {
  expect(actual >= bound, actual, "be >=", bound, message);
}

export function assertLess<T>(actual: T, bound: T, message?: string): void {
  expect(actual < bound, actual, "be <", bound, message);
}

export function assertLessOrEqual<T>(actual: T, bound: T, message?: string): void {
  expect(actual <= bound, actual, "be <=", bound, message);
}

export function fail(message?: string): never {
  nodeAssert.fail(message);
}

export function assertThrows(
  run: () => unknown,
  type?: ErrorClass | string,
  part?: string,
  message?: string,
): unknown {
  let thrown: unknown;
  nodeAssert.throws(run, (error) => (thrown = error, true), noteOf(type, message));
  return checked(thrown, type, part, message);
}

export async function assertRejects(
  run: () => PromiseLike<unknown>,
  type?: ErrorClass | string,
  part?: string,
  message?: string,
): Promise<unknown> {
  let thrown: unknown;
  // Called here, because @std fails a function that throws instead of rejecting.
  const promise = run() as Promise<unknown>;
  await nodeAssert.rejects(promise, (error) => (thrown = error, true), noteOf(type, message));
  return checked(thrown, type, part, message);
}

function noteOf(type?: ErrorClass | string, message?: string): string | undefined {
  return typeof type === "string" ? type : message;
}

function checked(error: unknown, type?: ErrorClass | string, part?: string, message?: string) {
  if (typeof type === "function") assertInstanceOf(error, type, message);
  if (part !== undefined) assertStringIncludes((error as Error).message, part, message);
  return error;
}

function expect(holds: boolean, actual: unknown, verb: string, other: unknown, message?: string) {
  if (holds) return;
  const claim = `Expected ${Deno.inspect(actual)} to ${verb} ${Deno.inspect(other)}`;
  nodeAssert.fail(message ? `${message}: ${claim}` : claim);
}

/** Node replaces its diff with the message, where @std shows both. */
function explain(message: string | undefined, check: () => void): void {
  try {
    check();
  } catch (error) {
    if (message === undefined) throw error;
    nodeAssert.fail(`${message}: ${(error as Error).message}`);
  }
}
