// spawn obeys --deny-run. Each program runs on a terminal, where Deno would be able to prompt.
import { assertEquals, assertMatch } from "@std/assert";
import { denoRun } from "../support/deno.ts";
import { drive } from "../support/drive.ts";
import { tempFolder } from "../support/folder.ts";
import { linux, native, needs } from "../support/needs.ts";

const SCRIPT = new URL("fixtures/run_each.ts", import.meta.url);

/** What becomes of a program by its name, its path and a link, and of a script with no `#!`. */
async function outcomes(denied?: (folder: string) => string): Promise<string[]> {
  using folder = tempFolder();
  const path = folder.write("tool", "#!/bin/sh\necho ran\n");
  Deno.symlinkSync(path, `${folder.path}/link`);
  folder.write("bare", "echo ran\n");
  const flags = ["--allow-ffi", ...denied ? [denied(folder.path)] : []];
  const commands = ["tool", path, "./tool", "link", "bare"];
  const env = { PATH: `${folder.path}:${Deno.env.get("PATH")}` };
  await using program = drive(denoRun(SCRIPT, commands, flags), { env, cwd: folder.path });
  assertEquals((await program.ended()).code, 0, program.transcript);
  return program.transcript.trim().split("\r\n").map((line) => {
    if (line === "ran") return line;
    assertMatch(line, /^NotCapable: Cannot spawn: run access to \S+ is denied, by --deny-run/);
    return "denied";
  });
}

Deno.test(needs("--allow-ffi alone runs every program, with no prompt", native), async () => {
  assertEquals(await outcomes(), Array(5).fill("ran"));
});

Deno.test("--deny-run stops every program", async () => {
  assertEquals(await outcomes(() => "--deny-run"), Array(5).fill("denied"));
});

Deno.test(
  needs("--deny-run of a name or a path stops that program, however it is spelt", native),
  async () => {
    const expected = [...Array(4).fill("denied"), "ran"];
    assertEquals(await outcomes(() => "--deny-run=tool"), expected);
    assertEquals(await outcomes((folder) => `--deny-run=${folder}/tool`), expected);
  },
);

// On macOS it is `env` that finds such a script to be no program, and gives it to the shell.
Deno.test(
  needs("--deny-run of the shell stops a script that has no #! line", linux, native),
  async () => {
    assertEquals(await outcomes(() => "--deny-run=/bin/sh"), [...Array(4).fill("ran"), "denied"]);
  },
);
