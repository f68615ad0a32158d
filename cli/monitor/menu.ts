// The commands behind Ctrl-T.

import { ifSupported, type Link } from "./link.ts";
import { messageOf, quote } from "../output.ts";
import type { Screen } from "./screen.ts";
import type { Sender } from "./sender.ts";

export const MENU_KEY = "\x14";
export const QUIT_KEY = "\x1d";

const BREAK_MILLISECONDS = 250;
// A break waits for earlier output. If that is stalled, give up rather than send it much later.
const BREAK_WAIT = { timeout: 3000 };

/** What the commands act on. */
export interface Session {
  link: Link;
  screen: Screen;
  sender: Sender;
  /** Sends keys to the device. */
  type(keys: string): void;
  /** Takes the next keys as a number, and gives it to `use` at Enter. */
  askNumber(question: string, use: (number: number) => Promise<string[]>): void;
  quit(): void;
}

interface Command {
  description: string;
  /** Returns the lines to show. */
  run(session: Session): string[] | Promise<string[]> | void;
}

const COMMANDS = new Map<string, Command>([
  ["?", { description: "List these commands", run: listCommands }],
  ["c", {
    description: "Show the settings, the modem lines and the error counts",
    run: showSettings,
  }],
  ["s", { description: "Change the speed (baud rate)", run: changeRate }],
  ["b", { description: "Send a break", run: sendBreak }],
  ["d", { description: "Toggle DTR", run: ({ link }) => toggleLine(link, "dtr") }],
  ["r", { description: "Toggle RTS", run: ({ link }) => toggleLine(link, "rts") }],
  ["e", { description: "Toggle local echo", run: ({ sender }) => toggle("Echo", sender, "echo") }],
  ["t", {
    description: "Toggle timestamps",
    run: ({ screen }) => toggle("Timestamps", screen, "timestamps"),
  }],
  ["h", { description: "Toggle hex", run: ({ screen }) => toggle("Hex", screen, "hex") }],
  ["q", { description: "Quit, as Ctrl-] does", run: (session) => session.quit() }],
  [MENU_KEY, { description: "Send Ctrl-T", run: (session) => session.type(MENU_KEY) }],
  ["]", { description: "Send Ctrl-]", run: (session) => session.type(QUIT_KEY) }],
]);

/** Runs the command for the key after Ctrl-T. */
export function runCommand(session: Session, key: string): void {
  const command = COMMANDS.get(key.toLowerCase());
  if (command) report(session.screen, () => command.run(session));
  else session.screen.notice(`Ctrl-T ${quote(key)} is no command; Ctrl-T ? lists them`);
}

/** Shows a command's result. One that fails, as DTR does on a pty, does not end the monitor. */
export async function report(screen: Screen, run: () => ReturnType<Command["run"]>): Promise<void> {
  try {
    const result = run();
    // Awaiting a plain value would let the echo of later keys come before these lines.
    const lines = result instanceof Promise ? await result : result;
    if (lines) screen.notice(...lines);
  } catch (error) {
    screen.notice(messageOf(error));
  }
}

function listCommands(): string[] {
  return [...COMMANDS].map(([key, { description }]) =>
    `Ctrl-T ${(key === MENU_KEY ? "Ctrl-T" : key).padEnd("Ctrl-T".length)}  ${description}`
  );
}

function showSettings({ link, screen, sender }: Session): string[] {
  const { port } = link;
  const lines = (): string[] =>
    Object.entries(port.getSignals()).map(([name, on]) => state(name.toUpperCase(), on));
  const errors = (): string[] =>
    Object.entries(port.getErrorCounts()).map(([name, count]) => `${name} ${count}`);
  return [
    link.summary,
    `Modem lines: ${listIfSupported(lines)}`,
    `Error counts: ${listIfSupported(errors)}`,
    [state("Echo", sender.echo), state("timestamps", screen.timestamps), state("hex", screen.hex)]
      .join(", "),
  ];
}

function listIfSupported(list: () => string[]): string {
  return ifSupported(list)?.join(", ") ?? "not available on this port";
}

function changeRate(session: Session): void {
  session.askNumber("New baud rate", async (baud) => {
    // As with --baud. To a driver, 0 means to hang up.
    if (baud === 0) throw new RangeError("Cannot change the rate: it must be above 0");
    await session.link.setBaud(baud);
    return [session.link.summary];
  });
}

async function sendBreak({ link }: Session): Promise<string[]> {
  await link.port.sendBreak(BREAK_MILLISECONDS, BREAK_WAIT);
  return ["Break sent"];
}

function toggleLine({ port }: Link, line: "dtr" | "rts"): string[] {
  port.setSignals({ [line]: !port.getSignals()[line] });
  return [state(line.toUpperCase(), port.getSignals()[line])];
}

function toggle<K extends string>(name: string, owner: Record<K, boolean>, key: K): string[] {
  owner[key] = !owner[key];
  return [state(name, owner[key])];
}

function state(name: string, isOn: boolean): string {
  return `${name} ${isOn ? "on" : "off"}`;
}
