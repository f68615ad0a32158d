// Takes the place of platform/host.ts, and sends each dlopen of Apple's libraries to the stand-in.
// The import map gives it the CPU and the stand-in's path in its URL, which needs no permission.

const { searchParams } = new URL(import.meta.url);

export const STAND_IN: string = searchParams.get("libc")!;

export const host: { readonly os: string; readonly arch: string } = {
  os: "darwin",
  arch: searchParams.get("cpu")!,
};

/** A thread may run this from its source text, so it uses nothing from outside itself. */
function redirectDlopen(standIn: string): void {
  // What begins the names of each library's functions in the stand-in.
  const prefixes: Record<string, string> = {
    "/usr/lib/libSystem.B.dylib": "apple",
    "/System/Library/Frameworks/IOKit.framework/IOKit": "IOKit",
    "/System/Library/Frameworks/CoreFoundation.framework/CoreFoundation": "CoreFoundation",
  };
  const { dlopen } = Deno;
  Deno.dlopen = ((path: string | URL, symbols: Deno.ForeignLibraryInterface) => {
    const prefix = prefixes[String(path)];
    if (!prefix) return dlopen(path, symbols);
    const prefixed = Object.entries(symbols)
      .map(([key, symbol]) => [key, { ...symbol, name: `${prefix}_${symbol.name ?? key}` }]);
    return dlopen(standIn, Object.fromEntries(prefixed));
  }) as typeof dlopen;
}

redirectDlopen(STAND_IN);

// The watchdog's thread is made from source text, and so never imports this module.
const { process } = globalThis;
const { getBuiltinModule } = process;

process.getBuiltinModule = ((name: string) => {
  if (name !== "node:worker_threads") return getBuiltinModule(name);
  const threads = getBuiltinModule(name);
  const preamble = `(${redirectDlopen})(${JSON.stringify(STAND_IN)});`;
  class Worker extends threads.Worker {
    constructor(source: string, options?: { eval?: boolean }) {
      super(options?.eval ? preamble + source : source, options);
    }
  }
  return { ...threads, Worker };
}) as typeof getBuiltinModule;
