import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { parseArguments } from "../../cli/arguments.ts";
import manifest from "../../deno.json" with { type: "json" };
import { assertFails, run, termios, text } from "./fixtures/run.ts";

const parsed = (line: string) => parseArguments(line.split(" ").filter(Boolean));

Deno.test("-F is understood in each spelling and place", () => {
  for (
    const line of [
      "set -F /dev/x -echo -FLUSHO",
      "set -echo -F/dev/x -FLUSHO",
      "set -echo -FLUSHO --file /dev/x",
      "--file=/dev/x set -echo -FLUSHO",
      "set -F /dev/x -- -echo -FLUSHO",
      "set -f /dev/x -echo -FLUSHO",
      "-f/dev/x set -echo -FLUSHO",
    ]
  ) {
    const operands = ["-echo", "-FLUSHO"];
    assertEquals(parsed(line), { command: "set", flags: { file: "/dev/x" }, operands }, line);
  }
});

Deno.test("monitor's flags go before or after the device, with or without =", () => {
  assertEquals(parsed("monitor --baud=9600 --hex /dev/x --log a=b --format 7e1"), {
    command: "monitor",
    flags: { baud: "9600", hex: true, log: "a=b", format: "7e1" },
    operands: ["/dev/x"],
  });
});

Deno.test("-b is --baud, and words that start as -b and -f do are still words", () => {
  for (const flag of ["-b 9600", "-b9600", "-b=9600"]) {
    assertEquals(parsed(`monitor /dev/x ${flag}`).flags, { baud: "9600" });
  }
  assertEquals(parsed("set -brkint -flusho -flow").operands, ["-brkint", "-flusho", "-flow"]);
});

Deno.test("a wrong command line says what is wrong with it", () => {
  const messages = {
    "": "Cannot run without a command: the commands are show, set, save, ports, monitor",
    "shwo": 'Cannot run "shwo": the commands are',
    "toString": 'Cannot run "toString"',
    "show --jsno": 'Cannot use "--jsno" with show: it takes -F, --json',
    "show -a": 'Cannot use "-a" with show',
    "save --json": 'Cannot use "--json" with save',
    "ports -F /dev/x": 'Cannot use "-F" with ports',
    "show --json=no": 'it takes no value, got "no"',
    "show /dev/x": "name a device with -F",
    "show -F": "its value is missing, as in -F /dev/ttyUSB0",
    "show -F --json": "its value is missing",
    "show -F a --file b": 'Cannot use "--file" twice',
    "set": "no word was given",
    "monitor": "no device was given",
    "monitor /dev/x 9600": "a rate goes after --baud",
    "monitor /dev/x -d 8": 'Cannot use "-d" with monitor: it takes --baud',
    "monitor /dev/x -b 300 --baud 300": 'Cannot use "--baud" twice',
    "set -b 9600": 'Cannot use "-b" with set',
    "monitor /dev/x --log=": "its value is missing",
  };
  for (const [line, message] of Object.entries(messages)) {
    assertThrows(() => parsed(line), TypeError, message, line);
  }
});

Deno.test("a wrong command line is one line on stderr and status 2", async () => {
  await assertFails(["sh\x1b[2Jow"], 2, 'Cannot run "sh\\x1b[2Jow"');
  await assertFails(["set", ""], 2, "no word was given");
});

Deno.test("--help has examples, fits 80 columns and needs no permission", async () => {
  const { code, stdout } = await run(["set", "--help"], []);
  assertEquals(code, 0);
  assertStringIncludes(stdout, "Examples:\n  termios set -F");
  assert(stdout.split("\n").every((line) => line.length <= 80));
  for (const line of ["-h", "help", "monitor --help"]) assertEquals(parsed(line).command, "help");
});

Deno.test("--version prints the package's version", async () => {
  const stdout = `termios ${manifest.version}\n`;
  assertEquals(await run(["--version"], []), { code: 0, stdout, stderr: "" });
});

Deno.test("a closed stdout ends the command quietly", async () => {
  const { command, args } = termios(["--help"]);
  // The shell holds the command back until the pipe has lost its reader.
  const child = new Deno.Command("sh", {
    args: ["-c", 'read _; exec "$@"', "sh", command, ...args],
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  await child.stdout.cancel();
  await child.stdin.close();
  assertEquals(text(await new Response(child.stderr).bytes()), "");
  assertEquals((await child.status).code, 0);
});
