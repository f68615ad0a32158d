// Parses the command line. A general-purpose parser would mistake stty's words, such as -echo, for
// flags.

import { quote } from "./output.ts";

const FLAGS_OF = {
  show: ["file", "json"],
  set: ["file"],
  save: ["file"],
  ports: ["json", "watch"],
  monitor: [
    "baud",
    "format",
    "flow",
    "hex",
    "log",
    "raw",
    "echo",
    "enter",
    "timestamp",
    "char-delay",
    "wait",
    "dtr",
    "rts",
    "newline",
    "no-lock",
  ],
} as const;

/** The flags that take a value, each with an example for the error message. */
const EXAMPLE_VALUES = {
  file: "/dev/ttyUSB0",
  baud: "115200",
  format: "8N1",
  flow: "hardware",
  log: "port.log",
  enter: "crlf",
  "char-delay": "5",
  dtr: "off",
  rts: "off",
  newline: "cr",
};

const SHORT_FLAGS: Record<string, string | undefined> = {
  "-F": "file",
  "-f": "file",
  "-b": "baud",
};

type Command = keyof typeof FLAGS_OF;
type Flag = typeof FLAGS_OF[Command][number];
type ValueFlag = keyof typeof EXAMPLE_VALUES;

export interface Request {
  command: Command | "help" | "version";
  flags: { [F in Flag]?: F extends ValueFlag ? string : true };
  operands: string[];
}

const SEE_HELP = "see termios --help";

export function parseArguments(args: readonly string[]): Request {
  const end = args.includes("--") ? args.indexOf("--") : args.length;
  const rest = args.slice(0, end);
  if (rest.includes("--help") || rest.includes("-h") || rest[0] === "help") {
    return bareRequest("help");
  }
  if (rest.includes("--version") || rest.includes("-V")) return bareRequest("version");

  const given = new Map<string, { spelling: string; value: string | true }>();
  const operands: string[] = [];
  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    // Only a path may be joined to -f, and a number to -b, since -flusho and -brkint are words.
    const [, spelling, joined] = /^(--[^=]*)(?:=(.*))?$/s.exec(arg) ??
      /^(-[Ff])=?([./].*)?$/s.exec(arg) ?? /^(-b)=?(\d.*)?$/s.exec(arg) ?? [];
    if (spelling === undefined) {
      operands.push(arg);
      continue;
    }
    const name = SHORT_FLAGS[spelling] ?? spelling.slice(2);
    if (given.has(name)) throw new TypeError(`Cannot use ${quote(spelling)} twice: give it once`);
    const value = Object.hasOwn(EXAMPLE_VALUES, name)
      ? valueOf(spelling, name as ValueFlag, joined, rest)
      : joined ?? true;
    given.set(name, { spelling, value });
  }

  const beforeDashes = operands.length;
  operands.push(...args.slice(end + 1));
  const command = commandOf(operands[0]);
  const allowed: readonly string[] = FLAGS_OF[command];
  const unknown = (spelling: string): TypeError => {
    const list = allowed.map((name) => name === "file" ? "-F" : `--${name}`).join(", ");
    return new TypeError(`Cannot use ${quote(spelling)} with ${command}: it takes ${list}`);
  };
  for (const [name, { spelling, value }] of given) {
    if (!allowed.includes(name)) throw unknown(spelling);
    if (value !== true && !Object.hasOwn(EXAMPLE_VALUES, name)) {
      throw new TypeError(`Cannot use ${spelling}: it takes no value, got ${quote(value)}`);
    }
  }
  const stray = operands.slice(0, beforeDashes).find((operand) => operand.startsWith("-"));
  if (stray !== undefined && command !== "set") throw unknown(stray);

  operands.shift();
  checkOperands(command, operands);
  const flags = Object.fromEntries([...given].map(([name, { value }]) => [name, value]));
  return { command, flags, operands };
}

function bareRequest(command: Request["command"]): Request {
  return { command, flags: {}, operands: [] };
}

function valueOf(
  spelling: string,
  name: ValueFlag,
  joined: string | undefined,
  rest: string[],
): string {
  const value = joined ?? (rest[0]?.startsWith("--") ? undefined : rest.shift());
  if (value) return value;
  throw new TypeError(
    `Cannot use ${spelling}: its value is missing, as in ${spelling} ${EXAMPLE_VALUES[name]}`,
  );
}

function commandOf(name: string | undefined): Command {
  if (name !== undefined && Object.hasOwn(FLAGS_OF, name)) return name as Command;
  const commands = `the commands are ${Object.keys(FLAGS_OF).join(", ")}`;
  throw new TypeError(
    name === undefined
      ? `Cannot run without a command: ${commands}; ${SEE_HELP}`
      : `Cannot run ${quote(name)}: ${commands}; ${SEE_HELP}`,
  );
}

function checkOperands(command: Command, operands: readonly string[]): void {
  if (command === "set") {
    // An unset shell variable gives an empty word: `termios set "$saved"` must not pass silently.
    if (operands.some((word) => word.trim() !== "")) return;
    throw new TypeError(
      `Cannot set: no word was given, as in termios set 115200 -echo; ${SEE_HELP}`,
    );
  }
  if (command === "monitor" && !operands[0]) {
    throw new TypeError("Cannot monitor: no device was given; termios ports lists them");
  }
  const extra = operands[command === "monitor" ? 1 : 0];
  if (extra === undefined) return;
  const advice = {
    show: "name a device with -F",
    save: "name a device with -F",
    ports: SEE_HELP,
    monitor: "it takes one device, and a rate goes after --baud",
  }[command];
  throw new TypeError(`Cannot use ${quote(extra)} with ${command}: ${advice}`);
}
