// A client for an AT modem that any number of callers can share. This runs its commands all at once.
//
//     deno run --allow-ffi examples/at_client.ts PATH AT+CSQ AT+CREG?

import { openSerial, type SerialPort } from "@tty/termios/serial";

const FINAL_RESULT = /^(OK|ERROR|\+CM[ES] ERROR:.*)$/;
/** Messages that can come at any time, even inside a reply. Add those that you turn on. */
const UNSOLICITED = /^(RING|NO CARRIER|\+(CMTI|CREG|CEREG|CLIP|CUSD)(?=:))/;
/** Harmless commands, each with the start of a reply that no other command gives. */
const PROBES = [["AT+CMEE=?", "+CMEE: ("], ["AT+CSCS=?", "+CSCS: ("]];

/** Whether a reply can be this command's: a probe takes only its own, and no other takes a probe's. */
function fits(reply: string[], command: string | undefined): boolean {
  return PROBES.every(([probe, start]) =>
    reply.some((line) => line.startsWith(start)) === (command === probe)
  );
}

export class AtClient {
  readonly #port: SerialPort;
  readonly #onMessage: (line: string) => void;
  readonly #readerFailed = new AbortController();
  #lastTurn: Promise<unknown> = Promise.resolve();
  #recoveries = 0;
  /** The last command that was sent, until its reply has come. It outlasts a timeout. */
  #unanswered: { command: string; resolve(reply: string[]): void } | undefined;

  /** The client is the port's only reader, until the port is closed. */
  constructor(port: SerialPort, onMessage: (line: string) => void) {
    this.#port = port;
    this.#onMessage = onMessage;
    this.#read().catch((error) => this.#readerFailed.abort(error));
  }

  /** Gives the reply's lines, without "OK". `timeout` counts from the command's turn. */
  send(command: string, timeout: number = 5000): Promise<string[]> {
    const turn = this.#lastTurn.then(async () => {
      if (/[\r\n]/.test(command)) throw new TypeError("A command must be one line");
      const signal = AbortSignal.any([AbortSignal.timeout(timeout), this.#readerFailed.signal]);
      if (this.#unanswered) await this.#skipLateReplies(signal);
      const reply = await this.#exchange(command, signal);
      const result = reply.pop();
      if (result !== "OK") throw new Error(`The modem said ${result}`);
      return reply;
    });
    this.#lastTurn = turn.catch(() => {});
    return turn;
  }

  /**
   * A reply does not name its command, so after a timeout the next reply could be the late one.
   * Discarding the input would miss one that has yet to come, and would lose messages. But the modem
   * answers in order, so nothing that follows a probe's reply is late.
   */
  async #skipLateReplies(signal: AbortSignal): Promise<void> {
    await this.#exchange(PROBES[this.#recoveries % 2][0], signal);
    // A probe that was sent twice may be answered twice, so the next recovery uses the other one.
    this.#recoveries++;
  }

  #exchange(command: string, signal: AbortSignal): Promise<string[]> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const onAbort = (): void => reject(signal.reason);
      signal.addEventListener("abort", onAbort);
      this.#unanswered = {
        command,
        resolve(reply): void {
          signal.removeEventListener("abort", onAbort);
          resolve(reply);
        },
      };
      this.#port.write(`${command}\r`, { signal }).catch(reject);
    });
  }

  async #read(): Promise<never> {
    let reply: string[] = [];
    while (true) {
      const line = (await this.#port.readLine()).trim();
      const pending = this.#unanswered, command = pending?.command.toUpperCase();
      if (line === "" || line.toUpperCase() === command) continue; // the modem's echo

      // "+CREG: 1" is a message, unless the command is AT+CREG.
      const name = line.match(UNSOLICITED)?.[0];
      if (!pending || (name && !command?.includes(name))) this.#onMessage(line);
      else if (FINAL_RESULT.test(line)) {
        if (fits(reply, command)) {
          this.#unanswered = undefined;
          pending.resolve([...reply, line]);
        }
        reply = [];
      } else reply.push(line);
    }
  }
}

if (import.meta.main) {
  const [path, ...commands] = Deno.args;
  if (commands.length === 0) {
    console.error("Usage: at_client.ts PATH COMMAND...");
    Deno.exit(2);
  }
  // A device's control characters could drive the terminal.
  const print = (text: string): void => console.log(text.replace(/\p{Cc}/gu, "\ufffd"));
  await using port = await openSerial(path, { baud: 115200 });
  const modem = new AtClient(port, (line) => print(`Message: ${line}`));
  await Promise.all(commands.map(async (command) => {
    try {
      print(`${command}: ${[...await modem.send(command), "OK"].join(", ")}`);
    } catch (error) {
      print(`${command}: ${(error as Error).message}`);
      Deno.exitCode = 1;
    }
  }));
}
