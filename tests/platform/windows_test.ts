// Windows, by an import map that swaps platform/host.ts. No program here may load a library.
import { assertEquals, assertGreater, assertMatch } from "@std/assert";
import { fileURLToPath } from "node:url";
import { deno } from "../support/deno.ts";

const WHY = "Cannot use termios on windows x86_64: it needs Linux or macOS, on x86_64 or arm64";

async function onWindows(script: string, ...words: string[]) {
  const host = 'export const host = { os: "windows", arch: "x86_64" };';
  const imports = {
    [new URL("../../platform/host.ts", import.meta.url).href]: `data:text/javascript;base64,${
      btoa(host)
    }`,
  };
  const map = await Deno.makeTempFile({ suffix: ".json" });
  try {
    await Deno.writeTextFile(map, JSON.stringify({ imports }));
    const [root, path] = ["../..", script].map((to) => fileURLToPath(import.meta.resolve(to)));
    const config = `--config=${root}deno.json`;
    const flags = ["--quiet", config, `--import-map=${map}`, `--allow-read=${root}`, "--deny-ffi"];
    const { command, args } = deno("run", ...flags, path, ...words);
    const { code, stdout, stderr } = await new Deno.Command(command, { args }).output();
    const decoder = new TextDecoder();
    return { code, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
  } finally {
    await Deno.remove(map);
  }
}

Deno.test("on Windows every entry point imports, and each module's calls say why not", async () => {
  const { stdout, stderr } = await onWindows("./fixtures/windows.ts");
  assertEquals(stderr, "");
  const { isSupported, uncalled, outcomes } = JSON.parse(stdout);
  assertEquals([isSupported, uncalled], [false, ["./cli", "./constants"]]);
  assertGreater(Object.keys(outcomes).length, 15);
  assertEquals(Object.entries(outcomes).filter(([, how]) => how !== `NotSupported: ${WHY}`), []);
});

for (
  const words of [["show"], ["set", "raw"], ["save", "-F", "COM3"], ["ports"], ["monitor", "COM3"]]
) {
  Deno.test(`on Windows \`termios ${words.join(" ")}\` says why not, in one line`, async () => {
    const expected = { code: 1, stdout: "", stderr: `termios: ${WHY}\n` };
    assertEquals(await onWindows("../../cli/main.ts", ...words), expected);
  });
}

Deno.test("on Windows the command still gives its version", async () => {
  const { code, stdout } = await onWindows("../../cli/main.ts", "--version");
  assertEquals(code, 0);
  assertMatch(stdout, /^termios \d+\.\d+\.\d+/);
});
