// `@std/assert` under an old Deno, whose sanitizers are on unless a test turns them off, and would
// take libc for a leak. It has no flag for that, and this is the one module that every test imports.
export * from "../../std/assert.ts";

type Options = Partial<Deno.TestDefinition>;

const { test } = Deno;

function withTodaysDefaults(...args: (string | Options | Deno.TestDefinition["fn"])[]): void {
  const definition = { sanitizeOps: false, sanitizeResources: false };
  for (const arg of args) {
    if (typeof arg === "string") Object.assign(definition, { name: arg });
    else Object.assign(definition, typeof arg === "function" ? { fn: arg } : arg);
  }
  test(definition as Deno.TestDefinition);
}

Object.assign(Deno, { test: Object.assign(withTodaysDefaults, test) });
