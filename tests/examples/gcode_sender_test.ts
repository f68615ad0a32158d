// The test is the printer, at the master of a pty.
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { openPty } from "../../pty/mod.ts";
import { PATIENCE_MS } from "../support/deadline.ts";
import { denoRun } from "../support/deno.ts";
import { drive } from "../support/drive.ts";
import { tempFolder } from "../support/folder.ts";

const SCRIPT = new URL("../../examples/gcode_sender.ts", import.meta.url);
const PATIENCE = { timeout: PATIENCE_MS };

async function start(job: string, greeting = "start\necho:Marlin\n") {
  const folder = tempFolder();
  const pty = openPty();
  const args = [pty.path, folder.write("job.gcode", job)];
  const sender = drive(denoRun(SCRIPT, args, ["--allow-ffi", `--allow-read=${folder.path}`]));
  await sender.waitFor("Ctrl-C stops");
  await pty.master.write(greeting);
  return {
    sender,
    board: pty.master,
    nextLine: () => pty.master.readLine(PATIENCE),
    /** Checks the exit status, and that nothing more was sent. */
    async ends(status: number) {
      assertEquals((await sender.ended()).code, status, sender.transcript);
      await pty.slave.write("END\n");
      assertEquals(await pty.master.readLine(PATIENCE), "END");
    },
    async [Symbol.asyncDispose]() {
      await sender[Symbol.asyncDispose]();
      await pty.close();
      folder[Symbol.dispose]();
    },
  };
}

Deno.test("gcode_sender sends each command, without comments, once the last has its ok", async () => {
  await using printer = await start("\ufeff; sliced\r\nG28 ; home\r\n\r\nM105\rG1 X10");
  for (const [line, reply] of [["G28", "echo:busy\nok"], ["M105", "ok T:20"], ["G1 X10", "ok"]]) {
    assertEquals(await printer.nextLine(), line);
    await printer.board.write(`${reply}\n`);
  }
  await printer.ends(0);
});

Deno.test("gcode_sender's stop overtakes the queue, and waits for no ok", async () => {
  // This board does not reset, and still has an old reply to give.
  await using printer = await start("M109 S200\nG1 X10\nG1 X20\n", "ok\n");
  assertEquals(await printer.nextLine(), "M109 S200");
  await printer.sender.type("\x03");
  assertEquals(await printer.nextLine(), "M112");
  await printer.ends(1);
});

Deno.test("gcode_sender's stop never lands inside a line that is half sent", async () => {
  const longerThanThePtyHolds = `M117 ${"x".repeat(200_000)}`;
  await using printer = await start(`${longerThanThePtyHolds}\nG1 X10\n`);
  assert(await printer.board.poll(PATIENCE));
  await printer.sender.type("\x03");
  await printer.sender.waitFor("Stopping");
  assert(await printer.nextLine() === longerThanThePtyHolds, "the line was cut");
  assertEquals(await printer.nextLine(), "M112");
  await printer.ends(1);
});

for (const reply of ["Error:Printer halted", 'echo:Unknown command: "G28"\nok', "start"]) {
  Deno.test(`gcode_sender sends no more after ${JSON.stringify(reply)}`, async () => {
    await using printer = await start("G28\nG1 X10\n");
    assertEquals(await printer.nextLine(), "G28");
    await printer.board.write(`${reply}\n`);
    await printer.ends(1);
    assertStringIncludes(printer.sender.transcript, 'At "G28" the printer said');
  });
}
