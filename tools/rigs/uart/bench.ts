// The test bench outside the guest: the far end of each cable, QEMU's monitor and QEMU's trace.
// Tests reach it through tests/uart/bench.ts, with one line of JSON each way for a call.
import { Buffer } from "node:buffer";
import { createServer, type Socket } from "node:net";
import { createInterface } from "node:readline";
import { type Port, watchChips } from "./chips.ts";

/** The sockets that QEMU must connect to, each at `folder/name`. */
export const SOCKETS = ["uart", "ftdi", "monitor", "bench"] as const;

/** Starts to listen, and serves the guest from the moment that QEMU has connected. */
export function openBench(folder: string, tracePath: string): void {
  Promise.all(SOCKETS.map((name) => accept(`${folder}/${name}`)))
    .then(async ([uart, ftdi, monitor, guest]) => {
      const cables = { uart: farEnd(uart), ftdi: farEnd(ftdi) };
      const chips = watchChips(tracePath);
      await serve(guest, {
        send: (port: Port, hex: string) => cables[port].send(hex),
        received: (port: Port) => cables[port].received(),
        state: (port: Port) => chips()[port].state,
        changes: (port: Port) => chips()[port].changes.splice(0),
        monitor: await connectMonitor(monitor),
      });
    });
}

function accept(path: string): Promise<Socket> {
  return new Promise((resolve) => createServer(resolve).listen(path));
}

async function serve(guest: Socket, methods: Record<string, CallableFunction>): Promise<void> {
  for await (const line of createInterface({ input: guest })) {
    const [method, ...args] = JSON.parse(line);
    const reply = await Promise.try(() => methods[method](...args))
      .then((result) => ({ result }), (error) => ({ error: String(error) }));
    guest.write(`${JSON.stringify(reply)}\n`);
  }
}

function farEnd(socket: Socket): { send(hex: string): void; received(): string } {
  const chunks: Buffer[] = [];
  socket.on("data", (chunk: Buffer) => chunks.push(chunk));
  // QEMU resets the connection if it ends with bytes that the guest never took.
  socket.on("error", () => socket.destroy());
  return {
    send: (hex) => void socket.write(Buffer.from(hex, "hex")),
    received: () => Buffer.concat(chunks.splice(0)).toString("hex"),
  };
}

async function connectMonitor(
  socket: Socket,
): Promise<(command: string, args?: object) => Promise<unknown>> {
  const lines = createInterface({ input: socket })[Symbol.asyncIterator]();
  async function execute(command: string, args: object = {}): Promise<unknown> {
    socket.write(JSON.stringify({ execute: command, arguments: args }));
    while (true) {
      const { done, value } = await lines.next();
      if (done) throw new Error(`Cannot ${command}: QEMU has ended`);
      const message = JSON.parse(value);
      if ("error" in message) throw new Error(`Cannot ${command}: ${message.error.desc}`);
      if ("return" in message) return message.return;
    }
  }
  await execute("qmp_capabilities");
  return execute;
}
