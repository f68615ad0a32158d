// The rules of docs/architecture.md, held against the source, and against files that break them.
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import manifest from "../deno.json" with { type: "json" };

const ROOT = new URL("..", import.meta.url);
const ROWS = [
  ["cli", "examples", "web-serial", "serialport", "testing"],
  ["terminal", "serial", "pty"],
  ["device", "stty"],
  ["runtime"],
  ["posix"],
  ["ffi"],
  ["constants"],
  ["platform"],
];
const BESIDE = ["bench", "docs", "node_modules", "tests", "tools"];
const ENTRY_POINTS = new Map(
  Object.entries(manifest.exports)
    .map(([name, path]) => [manifest.name + name.slice(1), path.slice(2)]),
);

const USABLE_LINE = 'import { checkUsableLine } from "../serial/usable_line.ts"';

/** The only private imports of the top row. */
const LENT = {
  // The one escaper, and a wait that needs libc.
  "cli": [
    'import { escapeControls } from "../posix/check.ts"',
    'import { untilUnread } from "../ffi/pipe.ts"',
  ],
  // A check that the two adapters share.
  "web-serial": [USABLE_LINE],
  "serialport": [USABLE_LINE],
};

const folderOf = (path: string) => path === "mod.ts" ? "posix" : path.split("/")[0];
const rowOf = (path: string) => ROWS.findIndex((row) => row.includes(folderOf(path)));

function faultOfImport(path: string, specifier: string): string | undefined {
  // The package's own name does not resolve once it is installed, so only an example may use it.
  const isExample = folderOf(path) === "examples";
  if (isExample && (ENTRY_POINTS.has(specifier) || /^(node|npm):/.test(specifier))) return;
  if (!/^\.\.?\//.test(specifier)) return "is a dependency";
  const target = new URL(specifier, `file:///root/${path}`).pathname.replace(/^\/root\//, "");
  if (folderOf(target) === folderOf(path)) return;
  if (rowOf(target) < 0) return "is in no layer";
  if (rowOf(target) < rowOf(path)) return "is in a higher row";
  if (rowOf(target) === rowOf(path)) return "is in the same row";
  // A simulated port stands in for a driver, and that interface is private.
  const isUser = rowOf(path) === 0 && folderOf(path) !== "testing";
  if (isUser && ![...ENTRY_POINTS.values()].includes(target)) return "is not public";
}

function faultsOf(path: string, source: string): string[] {
  if (rowOf(path) < 0) return [`${path} is in no layer`];
  const code = source.replace(/^\s*\/\*[^]*?\*\/|^\s*\/\/.*/gm, "");
  const imports = /^(?:import\s*|(?:import|export)\b[^;"]*\bfrom\s*)"(.*?)"|\bimport\(\s*"(.*?)"/gm;
  const faults = [...code.matchAll(imports)].flatMap(([whole, fixed, dynamic]) => {
    if (LENT[folderOf(path)]?.includes(whole)) return [];
    const fault = faultOfImport(path, fixed ?? dynamic);
    return fault ? [`${path} imports ${fixed ?? dynamic}, which ${fault}`] : [];
  });
  if (/\bimport\((?!\s*"[^"]*"\s*[,)])/.test(code)) faults.push(`${path} imports a computed name`);
  // Deno panics if it must transpile a module with no descriptor free. The command imports at once.
  const isLate = /\bimport\(/.test(code) && folderOf(path) !== "cli";
  if (isLate && faults.length === 0) faults.push(`${path} imports late`);
  const readsBuild = /\bDeno(\??\.build\b|\["build"\])|\bbuild\b[^;]*\}\s*=\s*Deno\b/.test(code);
  if (readsBuild && path !== "platform/host.ts") faults.push(`${path} reads Deno.build`);
  const isAboveFfi = rowOf(path) < rowOf("ffi/");
  const calls = /\b(libc|orErrno|ioctl)(<\w+>)?\(|(?<![.\w])retry\(|\bDeno\.(dlopen|Unsafe)/;
  if (isAboveFfi && calls.test(code)) faults.push(`${path} calls libc`);
  // The words of stty, and its saved strings, are each system's own by definition.
  const mayPick = ["platform", "stty"].includes(folderOf(path)) ||
    (folderOf(path) === "ffi" && /\bforHost\(/.test(code));
  const picks = /\btarget\.os\b|"(\.\.?\/|ffi\/)+(linux|darwin)\//;
  if (!mayPick && picks.test(code)) faults.push(`${path} picks a system`);
  return faults;
}

function* sources(folder = ""): Generator<string> {
  for (const { name, isDirectory } of Deno.readDirSync(new URL(folder || ".", ROOT))) {
    if (name.startsWith(".") || BESIDE.includes(folder + name)) continue;
    if (isDirectory) yield* sources(`${folder}${name}/`);
    else if (/\.[cm]?[jt]sx?$/.test(name)) yield folder + name;
  }
}

Deno.test("the source keeps to its layers, has no dependency, and reads Deno.build once", () => {
  const paths = [...sources()];
  assertEquals(new Set(paths.map(folderOf)), new Set(ROWS.flat()));
  const read = (path: string) => Deno.readTextFileSync(new URL(path, ROOT));
  assertEquals(paths.flatMap((path) => faultsOf(path, read(path))), []);
});

Deno.test("no modules of the core import each other in a circle, even for a type", () => {
  const importsOf = (path: string) =>
    [...Deno.readTextFileSync(new URL(path, ROOT)).matchAll(/^(?:import|\}).*from "(.*)";/gm)]
      .map(([, to]) => new URL(to, new URL(path, ROOT)).href.slice(ROOT.href.length));
  const cleared = new Set<string>();
  const visit = (path: string, trail: string[]) => {
    assert(!trail.includes(path), [...trail, path].join(" imports "));
    if (!cleared.has(path)) importsOf(path).forEach((next) => visit(next, [...trail, path]));
    cleared.add(path);
  };
  for (const folder of ["ffi/", "runtime/", "device/", "terminal/"]) {
    for (const path of sources(folder)) visit(path, []);
  }
  assert(cleared.has("ffi/darwin/mod.ts") && cleared.has("ffi/backend/mod.ts"));
});

Deno.test("the layers that are checked are those in docs/architecture.md", () => {
  const page = Deno.readTextFileSync(new URL("docs/architecture.md", ROOT));
  const cells = page.match(/^\| `[\w-]+\/`[^|]*/gm) ?? [];
  assertEquals(cells.map((cell) => cell.match(/[\w-]+/g)), ROWS);
});

for (
  const [path, source, fault] of [
    ["ffi/a.ts", `import { a } from "../posix/fd.ts";`, "higher row"],
    ["ffi/a.ts", `import type { A } from "../mod.ts";`, "higher row"],
    ["ffi/linux/a.ts", `import {\n  a,\n} from "../../device/mod.ts";`, "higher row"],
    ["mod.ts", `export * from "./stty/mod.ts";`, "higher row"],
    ["serial/a.ts", `/** A doc. */\nimport "../pty/mod.ts";`, "same row"],
    ["stty/a.ts", `const a = await import("../device/mod.ts");`, "same row"],
    ["cli/a.ts", `import { a } from "../posix/check.ts";`, "not public"],
    ["examples/a.ts", `import { a } from "../device/lane.ts";`, "not public"],
    ["examples/a.ts", `import { a } from "@tty/termios/posix";`, "dependency"],
    ["cli/a.ts", `import { a } from "@tty/termios";`, "dependency"],
    ["device/a.ts", `import { a } from "@std/assert";`, "dependency"],
    ["device/a.ts", `import { a } from "node:fs";`, "dependency"],
    ["device/a.ts", `import { a } from "../tools/suite.ts";`, "no layer"],
    ["device/a.ts", "await import(`../${name}/mod.ts`);", "computed name"],
    ["ffi/system.ts", `await import("./serial.ts");`, "imports late"],
    ["extras/a.ts", "", "no layer"],
    ["platform/mod.ts", `const os = Deno.build.os;`, "reads Deno.build"],
    ["device/a.ts", "libc().close(0);", "calls libc"],
    ["posix/a.ts", "retry((c) => c.tcdrain(0));", "calls libc"],
    ["serial/a.ts", "ioctl(0, request);", "calls libc"],
    ["serial/a.ts", `const isMac = target.os === "darwin";`, "picks a system"],
    ["ffi/a.ts", `import { a } from "./linux/mod.ts";`, "picks a system"],
    ["cli/a.ts", `const { build, pid } = Deno;`, "reads Deno.build"],
  ]
) {
  Deno.test(`the check of layers refuses ${JSON.stringify(source)} in ${path}`, () => {
    const faults = faultsOf(path, source);
    assert(faults.length === 1, `Expected one fault, got ${JSON.stringify(faults)}`);
    assertStringIncludes(faults[0], fault);
  });
}
