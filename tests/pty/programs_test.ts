// Real programs, driven as a person would.
import { assertEquals, assertNotMatch } from "@std/assert";
import { drive } from "../support/drive.ts";
import { tempFolder } from "../support/folder.ts";
import { dash, less, needs, vim, vimCommand } from "../support/needs.ts";

Deno.test(needs("vim edits a file, follows a resize, and saves", vim), async () => {
  using folder = tempFolder();
  const file = folder.write("note.txt", "first line\n", 0o644);
  const args = ["-u", "NONE", "-i", "NONE", "-N", "-n", "note.txt"];
  await using editor = drive({ command: vimCommand()!, args }, { cwd: folder.path });
  await editor.waitFor("first line");
  editor.child.resize({ rows: 30, columns: 99 });
  await editor.waitFor("first line");
  await editor.type(":set columns?\r");
  await editor.waitFor("columns=99");
  await editor.type("osecond line\x1b:wq\r");
  assertEquals((await editor.ended()).code, 0);
  assertEquals(Deno.readTextFileSync(file), "first line\nsecond line\n");
});

Deno.test(
  needs("less pages a pipe, and takes its keys from the controlling terminal", less),
  async () => {
    const env = { LESS: undefined, LESSOPEN: undefined, LESSHISTFILE: "-" };
    const args = ["-c", "seq -f 'line %g.' 500 | less"];
    await using pager = drive({ command: "sh", args }, { env, size: { rows: 10, columns: 40 } });
    await pager.waitFor(/line 9\.[^]*:/);
    assertNotMatch(pager.transcript, /line 10\./);
    await pager.type(" ");
    await pager.waitFor("line 18.");
    await pager.type("G");
    await pager.waitFor(/line 500\.[^]*END/);
    await pager.type("q");
    assertEquals((await pager.ended()).code, 0);
  },
);

Deno.test(needs("a shell has job control: Ctrl-Z, fg, Ctrl-C and Ctrl-D", dash), async () => {
  const env = { PS1: "prompt> ", ENV: undefined };
  await using shell = drive({ command: "dash", args: ["-i"] }, { env });
  await shell.waitFor("prompt> ");
  await shell.type("sed s/ping/pong/\rping\r");
  await shell.waitFor("pong\r\n");
  await shell.type("\x1a");
  await shell.waitFor(/(Stopped|Suspended)[^]*prompt> /);
  await shell.type("fg\rping again\r");
  await shell.waitFor("pong again");
  await shell.type("\x03");
  await shell.waitFor("prompt> ");
  await shell.type("echo status $?\r");
  await shell.waitFor(/status 130[^]*prompt> /);
  await shell.type("\x04");
  assertEquals((await shell.ended()).code, 0);
});
