// Serves files of the checkout on loopback, as JSR serves a package.
import { createHash } from "node:crypto";
import manifest from "../../deno.json" with { type: "json" };
import { ROOT } from "../../tools/suite.ts";

export function serveAsJsr(paths: string[]): Deno.HttpServer<Deno.NetAddr> {
  const { name, version, exports } = manifest;
  const files = paths.map((path) => [`/${path}`, Deno.readFileSync(`${ROOT}/${path}`)] as const);
  const listing = files.map(([path, bytes]) => [path, {
    size: bytes.length,
    checksum: `sha256-${createHash("sha256").update(bytes).digest("hex")}`,
  }]);
  const bodies = new Map<string, BodyInit>([
    ["/meta.json", JSON.stringify({ latest: version, versions: { [version]: {} } })],
    [`/${version}_meta.json`, JSON.stringify({ exports, manifest: Object.fromEntries(listing) })],
    ...files.map(([path, bytes]) => [`/${version}${path}`, bytes] as const),
  ]);
  return Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
    const body = bodies.get(new URL(url).pathname.replace(`/${name}`, ""));
    return new Response(body, { status: body === undefined ? 404 : 200 });
  });
}
