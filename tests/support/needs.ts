// A test that cannot run here is ignored, with the reason in its name:
//
//     Deno.test(needs("a pty keeps CS8", linux, gnuStty), () => { ... });

/** Says why a test cannot run here, or gives `undefined` if it can. */
export type Need = () => string | undefined;

/** The first argument of `Deno.test`, for a test that has needs. */
export function needs(name: string, ...all: Need[]): { name: string; ignore: boolean } {
  for (const need of all) {
    const reason = need();
    if (reason !== undefined) return { name: `${name} [${reason}]`, ignore: true };
  }
  return { name, ignore: false };
}

/** A need of your own. `holds` is asked once, and only if a test gets as far as this need. */
export function need(reason: string, holds: () => boolean): Need {
  let held: boolean | undefined;
  return () => {
    held ??= holds();
    return held ? undefined : reason;
  };
}

/** The rig that runs the tests (`arm64`, `glibc`, `oldest`, `uart`, ...), or "" for none. */
export const RIG: string = Deno.env.get("TERMIOS_TEST_RIG") ?? "";

export const linux = need("needs Linux", () => Deno.build.os === "linux" && RIG !== "darwin");
/** A Mac, or the stand-in for one. */
export const macOS = need("needs macOS", () => Deno.build.os === "darwin" || RIG === "darwin");
export const root = need("needs root", () => Deno.uid() === 0);
export const nonRoot = need("needs a user other than root", () => Deno.uid() !== 0);
export const jsr = need("needs JSR", () => Deno.env.get("TERMIOS_TEST_JSR") === "1");

/** Not under qemu-user, whose threads, memory and signals are the emulator's. */
export const native = need("cannot run under emulation", () => RIG !== "arm64");

export function onRig(rig: string): Need {
  return need(`needs deno task test:${rig}`, () => RIG === rig);
}

export function notOnRig(rig: string, why: string): Need {
  return need(`not under test:${rig}: ${why}`, () => RIG !== rig);
}

export const cmspar = notOnRig("arm64", "qemu-user drops CMSPAR");
export const mocks = notOnRig("oldest", "its node:test has no mocks");

/** A program on `PATH`. */
export function program(name: string): Need {
  return need(`needs ${name}`, () => outputOf("sh", "-c", 'command -v "$0"', name) !== undefined);
}

export const cc = need("needs a C compiler", () => outputOf("cc", "--version") !== undefined);
export const dash = program("dash");
export const less = program("less");
export const gnuStty = need(
  "needs GNU stty",
  () => outputOf("stty", "--version")?.includes("GNU coreutils") ?? false,
);

export const vim = need("needs vim", () => vimCommand() !== undefined);
export const pyserial = need("needs Python with pyserial", () => pythonCommand() !== undefined);

/** The vim that `vim` found. Debian's vim-tiny installs no `vim`. */
export function vimCommand(): string | undefined {
  return ["vim", "vim.tiny"].find((name) => outputOf(name, "--version") !== undefined);
}

/** The Python that `pyserial` found. The first on `PATH` may not see Debian's packages. */
export function pythonCommand(): string | undefined {
  return ["/usr/bin/python3", "python3"]
    .find((name) => outputOf(name, "-c", "import serial; serial.Serial") !== undefined);
}

function outputOf(command: string, ...args: string[]): string | undefined {
  try {
    const { success, stdout } = new Deno.Command(command, { args }).outputSync();
    return success ? new TextDecoder().decode(stdout) : undefined;
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw error;
  }
}
