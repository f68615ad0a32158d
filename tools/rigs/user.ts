// deno task test:user: for root, the suite as an ordinary user, in a copy of the checkout.
import { ROOT } from "../suite.ts";
import { run } from "./install.ts";

const NOBODY = 65534;

if (Deno.uid() !== 0) {
  console.error("Cannot run test:user: it needs root. For anyone else it is just deno task test");
  Deno.exit(1);
}
const folder = await Deno.makeTempDir({ prefix: "termios-user-" });
addEventListener("unload", () => Deno.removeSync(folder, { recursive: true }));

// The checkout and Deno may both lie in a folder that only root can enter.
const [checkout, home, deno] = ["checkout", "home", "deno"].map((name) => `${folder}/${name}`);
const parts = [...Deno.readDirSync(ROOT)].map(({ name }) => name)
  .filter((name) => !name.startsWith(".") && name !== "node_modules");
await run(["mkdir", checkout, home]);
await run(["cp", "-r", ...parts, checkout], { cwd: ROOT });
await Deno.copyFile(Deno.execPath(), deno);
await run(["chown", "-R", `${NOBODY}:${NOBODY}`, folder]);

const { code } = await new Deno.Command(deno, {
  args: ["task", "test", ...Deno.args],
  cwd: checkout,
  clearEnv: true,
  env: { HOME: home, PATH: `${folder}:/usr/local/bin:/usr/bin:/bin`, NO_COLOR: "1" },
  uid: NOBODY,
  gid: NOBODY,
}).spawn().status;
Deno.exit(code);
