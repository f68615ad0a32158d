// Takes the place of platform/host.ts, and sends each dlopen of Apple's libraries to the stand-in.
// The import map gives it the CPU and the stand-in's path in its URL, which needs no permission.

const { searchParams } = new URL(import.meta.url);

export const STAND_IN: string = searchParams.get("libc")!;

export const host: { readonly os: string; readonly arch: string } = {
  os: "darwin",
  arch: searchParams.get("cpu")!,
};

/** What begins the names of each library's functions in the stand-in. */
const PREFIXES: Record<string, string> = {
  "/usr/lib/libSystem.B.dylib": "apple",
  "/System/Library/Frameworks/IOKit.framework/IOKit": "IOKit",
  "/System/Library/Frameworks/CoreFoundation.framework/CoreFoundation": "CoreFoundation",
};

const { dlopen } = Deno;

Deno.dlopen = ((path: string | URL, symbols: Deno.ForeignLibraryInterface) => {
  const prefix = PREFIXES[String(path)];
  if (!prefix) return dlopen(path, symbols);
  const prefixed = Object.entries(symbols)
    .map(([key, symbol]) => [key, { ...symbol, name: `${prefix}_${symbol.name ?? key}` }]);
  return dlopen(STAND_IN, Object.fromEntries(prefixed));
}) as typeof dlopen;
