import { assertEquals, assertMatch } from "@std/assert";
import { tcgetattr } from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { denoRun } from "../support/deno.ts";
import { drive } from "../support/drive.ts";
import { tempFolder } from "../support/folder.ts";

const fixture = (name: string) => new URL(`fixtures/${name}.ts`, import.meta.url);

/** What each way of opening says. It runs on a terminal, where Deno would be able to prompt. */
async function outcomes(path: string, flag: string): Promise<string[]> {
  await using program = drive(denoRun(fixture("by_path"), [path], ["--allow-ffi", flag]));
  assertEquals((await program.ended()).code, 0, program.transcript);
  const lines = program.transcript.trim().split("\r\n");
  assertEquals(lines.length, 4, program.transcript);
  return lines;
}

for (
  const [flag, opened] of [
    ["--deny-read", "DEVICE"],
    ["--deny-write=/dev", "DEVICE"],
    ["--deny-read=DEVICE", "DEVICE"],
    ["--deny-read=DEVICE", "LINK"],
    ["--deny-write=LINK", "LINK"],
  ]
) {
  Deno.test(`${flag} keeps ${opened} from being opened`, async () => {
    await using pty = openPty();
    using folder = tempFolder();
    const link = `${folder.path}/by-id`;
    Deno.symlinkSync(pty.path, link);
    const named = (text: string) => text.replace("DEVICE", pty.path).replace("LINK", link);
    const before = tcgetattr(pty.slave);
    for (const line of await outcomes(named(opened), named(flag))) {
      assertMatch(line, new RegExp(`^NotCapable: Cannot open .* ${flag.split("=")[0]} `));
    }
    assertEquals(tcgetattr(pty.slave), before);
  });
}

Deno.test("a flag that denies another path does not keep a port from opening", async () => {
  await using pty = openPty();
  assertEquals(await outcomes(pty.path, "--deny-read=/etc"), Array(4).fill("opened"));
});

Deno.test("the user's own terminal opens under --deny-read and --deny-write", async () => {
  const flags = ["--allow-ffi", "--deny-read", "--deny-write"];
  await using program = drive(denoRun(fixture("own_terminal"), [], flags));
  assertEquals((await program.ended()).code, 0, program.transcript);
  assertEquals(program.transcript, "controlling,standard");
});
