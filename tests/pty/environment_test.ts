// The environment of a child of spawn describes the child's situation, not ours.
import { assertEquals, assertMatch } from "@std/assert";
import { spawn, type SpawnOptions } from "../../pty/mod.ts";
import { denoRun, shellLine } from "../support/deno.ts";
import { drive } from "../support/drive.ts";
import { tempFolder } from "../support/folder.ts";
import { native, needs, program } from "../support/needs.ts";
import { outputOf } from "./fixtures/children.ts";

/** Changes our own environment until it is disposed of. */
function exported(changes: Record<string, string | undefined>): Disposable {
  const apply = (entries: [string, string | undefined][]) =>
    entries.forEach(([name, value]) =>
      value === undefined ? Deno.env.delete(name) : Deno.env.set(name, value)
    );
  const before = Deno.env.toObject();
  apply(Object.entries(changes));
  return {
    [Symbol.dispose]: () => apply(Object.keys(changes).map((name) => [name, before[name]])),
  };
}

async function seenBy(options?: SpawnOptions) {
  await using child = spawn("env", [], options);
  const lines = (await new Response(child.master.readable).text()).split("\r\n").slice(0, -1);
  const env = Object.fromEntries(lines.map((line) => line.split(/=(.*)/s)));
  return { env, path: child.path };
}

Deno.test(
  needs("tput gives the child's size, not the one we export", program("tput")),
  async () => {
    using _ = exported({ COLUMNS: "211", LINES: "77" });
    const size = { rows: 30, columns: 100 };
    assertEquals(await outputOf("tput", ["cols"], { size }), "100\n");
    assertEquals(await outputOf("tput", ["lines"], { size }), "30\n");
    assertEquals(await outputOf("tput", ["cols"], { size, env: { COLUMNS: "9" } }), "9\n");
  },
);

Deno.test("the names of our window are left out, and those of our terminal become the child's", async () => {
  const window = ["TMUX", "TMUX_PANE", "STY", "WINDOW", "WINDOWID", "TERMCAP", "KITTY_WINDOW_ID"];
  using _ = exported({
    ...Object.fromEntries(window.map((name) => [name, "ours"])),
    GPG_TTY: "/dev/ours",
    SSH_TTY: undefined,
    COLORTERM: "truecolor",
  });
  const { env, path } = await seenBy();
  assertEquals(window.filter((name) => name in env), []);
  assertEquals([env.GPG_TTY, env.SSH_TTY, env.COLORTERM], [path, undefined, "truecolor"]);
  const given = (await seenBy({ env: { TMUX: "a", GPG_TTY: "b", PWD: "c" } })).env;
  assertEquals([given.TMUX, given.GPG_TTY, given.PWD], ["a", "b", "c"]);
  assertEquals(Deno.env.get("TMUX"), "ours");
});

Deno.test("TERM is ours, or xterm if we have none, and env wins", async () => {
  for (
    const [ours, env, expected] of [
      ["vt100", {}, "vt100"],
      [undefined, {}, "xterm"],
      [undefined, { TERM: "dumb" }, "dumb"],
      [undefined, { TERM: undefined }, undefined],
    ] as const
  ) {
    using _ = exported({ TERM: ours });
    assertEquals((await seenBy({ env })).env.TERM, expected);
  }
});

Deno.test("PWD is the child's working directory, with the links that led there", async () => {
  using folder = tempFolder();
  const [real, link, here] = [`${folder.path}/real`, `${folder.path}/link`, `${folder.path}/here`];
  Deno.mkdirSync(real);
  Deno.symlinkSync(real, link);
  Deno.symlinkSync(Deno.cwd(), here);
  for (
    const [ours, cwd, expected] of [
      [here, undefined, here],
      [real, undefined, Deno.realPathSync(".")],
      [here, link, link],
      [here, `${link}/../real/`, real],
      [undefined, "..", Deno.realPathSync("..")],
      [here, "/", "/"],
    ]
  ) {
    using _ = exported({ PWD: ours });
    assertEquals((await seenBy({ cwd })).env.PWD, expected);
  }
});

Deno.test("with clearEnv the child has only what env gives", async () => {
  assertEquals((await seenBy({ clearEnv: true })).env, {});
  assertEquals((await seenBy({ clearEnv: true, cwd: "/", env: { A: "1" } })).env, { A: "1" });
  assertEquals((await seenBy({ clearEnv: false })).env.PATH, Deno.env.get("PATH"));
});

Deno.test("a long value is inherited whole", async () => {
  const LONG = "0123456789é".repeat(2000);
  using _ = exported({ LONG });
  assertEquals((await seenBy()).env.LONG, LONG);
});

Deno.test("bytes that are not UTF-8 are inherited as they are", async () => {
  const script = new URL("fixtures/run_each.ts", import.meta.url);
  const line = shellLine(denoRun(script, ["sh -c od<<E\n$ODD\nE"]));
  const output = await outputOf("sh", ["-c", `ODD=$(printf 'a\\377\\303') ${line}`]);
  assertMatch(output, /177541 +005303/);
});

Deno.test(needs("spawn works while a Worker keeps changing the environment", native), async () => {
  const script = new URL("fixtures/changing_environment.ts", import.meta.url);
  await using program = drive(denoRun(script, ["40"], ["-A"]));
  const { code, signal } = await program.ended();
  assertEquals([code, signal, program.transcript], [0, null, "40 children had it all\r\n"]);
});
