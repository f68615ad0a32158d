// The watchdog's thread runs from source text, which a bundler rewrites. `deno bundle` fetches esbuild.
import { assertEquals } from "@std/assert";
import { deno } from "../support/deno.ts";
import { tempFolder } from "../support/folder.ts";
import { run } from "../support/witness.ts";
import { assertEnds, marksOf } from "../terminal/fixtures/company_session.ts";
import { Session } from "../terminal/fixtures/session.ts";

for (const flags of [["--keep-names"], ["--keep-names", "--minify"]]) {
  Deno.test(`the guard's timeout works after deno bundle ${flags.join(" ")}`, async () => {
    using folder = tempFolder();
    const source = folder.write(
      "main.ts",
      `import { raw, restoreOnSignals } from "${import.meta.resolve("../../terminal/mod.ts")}";
      restoreOnSignals({ timeout: 50 });
      raw(Deno.stdin, { enter: "<in>", leave: "</in>" });
      console.log("pid=" + Deno.pid + ".");
      while (true);`,
    );
    const bundle = `${folder.path}/bundle.js`;
    run(Deno.execPath(), "bundle", "--quiet", "--no-config", ...flags, "-o", bundle, source);
    await using session = await Session.running(deno("run", "--no-config", "--allow-ffi", bundle));
    Deno.kill(await session.pid(), "SIGTERM");
    await assertEnds(session, 143);
    assertEquals(marksOf(session), "<in></in>");
  });
}
