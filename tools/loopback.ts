// deno task test:loopback PATH: a short suite for a real port whose TX is wired to its RX. It opens
// only that port, puts its settings back, and prints a report. CONTRIBUTING.md shows the wires.
import { openDevice } from "../device/mod.ts";
import { tcgetattr, TCSANOW, tcsetattr, TermiosError } from "../mod.ts";
import { listPorts, openSerial, type SerialPort } from "../serial/mod.ts";
import { CHECKS, Skipped, START } from "./loopback/checks.ts";

async function describe(path: string): Promise<string> {
  const node = Deno.realPathSync(path);
  const { driver, vendorId, productId } = (await listPorts()).find((p) => p.path === node) ?? {};
  const ids = [vendorId, productId].map((id) => id?.toString(16).padStart(4, "0")).join(":");
  const port = [path, driver, vendorId !== undefined && `USB ${ids}`].filter(Boolean).join(", ");
  return `${port}\nDeno ${Deno.version.deno}, ${Deno.build.target}, kernel ${Deno.osRelease()}`;
}

/** Prints a line for each check, and returns whether none failed. */
async function runChecks(port: SerialPort, signal: AbortSignal): Promise<boolean> {
  let failures = 0;
  for (const [index, [name, check]] of Object.entries(CHECKS).entries()) {
    const report = (result: string, detail: string): void =>
      console.log(`${result.padEnd(8)}${name}: ${detail}`);
    try {
      port.discard("both");
      await port.configure(START, { drain: false });
      report("ok", await check(port, signal));
    } catch (error) {
      if (signal.aborted) return false;
      report(error instanceof Skipped ? "skipped" : "FAILED", (error as Error).message);
      if (error instanceof Skipped) continue;
      failures++;
      // If plain bytes do not come back, the other checks can show nothing.
      if (index === 0) break;
    }
  }
  return failures === 0;
}

async function testPort(path: string, signal: AbortSignal): Promise<boolean> {
  // `openSerial` changes the settings, so they are read through a plain descriptor first.
  await using device = await openDevice(path);
  const saved = tcgetattr(device);
  await using port = await openSerial(path, START);
  try {
    console.log(await describe(path));
    return await runChecks(port, signal);
  } finally {
    // The old settings may echo, which would send a stray byte round the loop for ever.
    port.discard("both");
    tcsetattr(port, TCSANOW, saved);
  }
}

if (Deno.args.length !== 1 || !/^[^-]/.test(Deno.args[0])) {
  console.error("Usage: deno task test:loopback PATH, for a port whose TX is wired to its RX");
  Deno.exit(2);
}
const stop = new AbortController();
for (const name of ["SIGHUP", "SIGINT", "SIGTERM"] as const) {
  Deno.addSignalListener(name, () => stop.abort());
}
try {
  const passed = await testPort(Deno.args[0], stop.signal);
  console.log(stop.signal.aborted ? "Interrupted" : passed ? "Passed" : "Failed");
  Deno.exit(passed && !stop.signal.aborted ? 0 : 1);
} catch (error) {
  if (!(error instanceof TermiosError)) throw error;
  console.error(error.message);
  Deno.exit(1);
}
