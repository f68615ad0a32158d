// Takes the place of platform/host.ts, and sends the library's dlopen of libSystem to the stand-in.
// The import map gives it the CPU and the stand-in's path in its URL, which needs no permission.

const { searchParams } = new URL(import.meta.url);

export const STAND_IN: string = searchParams.get("libc")!;

export const host: { readonly os: string; readonly arch: string } = {
  os: "darwin",
  arch: searchParams.get("cpu")!,
};

const { dlopen } = Deno;

Deno.dlopen = ((path: string | URL, symbols: Deno.ForeignLibraryInterface) => {
  if (path !== "/usr/lib/libSystem.B.dylib") return dlopen(path, symbols);
  const prefixed = Object.entries(symbols)
    .map(([key, symbol]) => [key, { ...symbol, name: `apple_${symbol.name ?? key}` }]);
  return dlopen(STAND_IN, Object.fromEntries(prefixed));
}) as typeof dlopen;
