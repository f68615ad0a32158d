// Other systems, by an import map that swaps platform/host.ts.
import { assert, assertEquals } from "@std/assert";
import { deno } from "../support/deno.ts";

// Not `import.meta.resolve`, which follows the import map of a rig that has swapped it already.
const HOST = new URL("../../platform/host.ts", import.meta.url).href;

/** What fixtures/report.ts prints on this host, with no permission. */
async function reportOn(os: string, arch: string) {
  const host = `export const host = ${JSON.stringify({ os, arch })};`;
  const imports = {
    [HOST]: `data:text/javascript;base64,${btoa(host)}`,
  };
  const map = await Deno.makeTempFile({ suffix: ".json" });
  try {
    await Deno.writeTextFile(map, JSON.stringify({ imports }));
    const script = `${import.meta.dirname}/fixtures/report.ts`;
    const { command, args } = deno("run", "--no-config", `--import-map=${map}`, script);
    const { success, stdout, stderr } = await new Deno.Command(command, { args }).output();
    assert(success, new TextDecoder().decode(stderr));
    return JSON.parse(new TextDecoder().decode(stdout));
  } finally {
    await Deno.remove(map);
  }
}

for (const [os, arch] of [["windows", "x86_64"], ["freebsd", "aarch64"], ["linux", "riscv64"]]) {
  Deno.test(`on ${os} ${arch} the import succeeds, and each call names the system`, async () => {
    const { isSupported, outcomes } = await reportOn(os, arch);
    assertEquals(isSupported, false);
    assertEquals(outcomes, [
      `NotSupported: Cannot use termios on ${os} ${arch}: ` +
      "it needs Linux or macOS, on x86_64 or arm64",
    ]);
  });
}

const CONSTANTS = {
  linux: { CMSPAR: 0x40000000, NCCS: 32, B4000000: 4000000 },
  darwin: { VSTATUS: 18, NCCS: 20, B4000000: 4000000 },
};

for (const [os, constants] of Object.entries(CONSTANTS)) {
  for (const arch of ["x86_64", "aarch64"]) {
    Deno.test(`on ${os} ${arch} the constants are that system's, and no others`, async () => {
      const expected = { isSupported: true, constants, slots: constants.NCCS, outcomes: [] };
      assertEquals(await reportOn(os, arch), expected);
    });
  }
}
