// Stands in for `@std/testing/mock` where JSR cannot be reached. Node does the recording.
import nodeAssert from "node:assert/strict";
import { mock } from "node:test";

type Fn = (...args: never[]) => unknown;
type Methods = Record<string, Fn>;

interface Call {
  args: unknown[];
  returned?: unknown;
}
interface Spy extends Disposable {
  readonly calls: Call[];
  restore(): void;
}
interface NodeMock {
  mock: { calls: { arguments: unknown[]; result: unknown }[]; restore(): void };
}

export function spy(target?: Fn | Methods, method?: string): Spy {
  if (typeof target === "object") return adapt(mock.method(target, method!));
  return adapt(mock.fn(target ?? (() => {})));
}

export function stub(target: Methods, method: string, fake: Fn = () => {}): Spy {
  return adapt(mock.method(target, method, fake));
}

export function assertSpyCalls(spy: Spy, count: number): void {
  nodeAssert.equal(spy.calls.length, count);
}

export function assertSpyCallArgs(spy: Spy, index: number, args: unknown[]): void {
  nodeAssert.deepEqual(spy.calls[index]?.args, args);
}

function adapt(mocked: Fn & NodeMock): Spy {
  const restore = () => mocked.mock.restore();
  // Node's mock is a proxy of the original function, which must not gain properties.
  function adapted(this: unknown, ...args: never[]): unknown {
    return mocked.apply(this, args);
  }
  return Object.defineProperties(adapted, {
    calls: {
      get: () => mocked.mock.calls.map((call) => ({ args: call.arguments, returned: call.result })),
    },
    restore: { value: restore },
    [Symbol.dispose]: { value: restore },
  }) as unknown as Spy;
}
