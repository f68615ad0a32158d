// Who competes, and how each is installed and started.
import { unpack } from "../tools/rigs/debian.ts";
import { CACHE, cached, installNpm, run } from "../tools/rigs/install.ts";
import { ROOT } from "../tools/suite.ts";

/**
 * What a contender repeats. On its stdin: `get` reads the settings, `set` also flips ECHO, and
 * `raw` enters and leaves raw mode. On a port: `trip` has one byte echoed, `watch` does that while
 * it waits on the other ports too, `read` and `write` move a checked pattern, and `text` and
 * `regexp` wait for a prompt at the end of a long frame. With a child on a pty: `spawn` starts one
 * and sees it end, `key` has one byte echoed by it, and `output` reads all that it prints.
 */
export type Work =
  | ("get" | "set" | "raw")
  | ("trip" | "watch" | "read" | "write" | "text" | "regexp")
  | ("spawn" | "key" | "output");

/** All that a short program does: read its terminal's settings, await Ctrl-C, or open a port. */
export type FirstCall = "settings" | "keys" | "port";

export interface Installed {
  version: string;
  /** Starts the contender's program in contenders/. */
  command: string[];
  env?: Record<string, string>;
  /** Starts a script for a first call, whose name ends in `suffix`. */
  runtime?: { command: string[]; suffix: string };
}

export interface Contender {
  name: string;
  isPeer: boolean;
  works: Work[];
  firstCalls?: Partial<Record<FirstCall, string>>;
  install(): Installed | Promise<Installed>;
}

export const BUILT = `${CACHE}/bench`;

const SETTINGS: Work[] = ["get", "set", "raw"];
const PORTS: Work[] = ["trip", "watch", "read", "write"];
const CHILDREN: Work[] = ["spawn", "key", "output"];
const SERIALPORT_VERSION = "13.0.0";
const BUN_VERSION = "1.5.0";
const program = (file: string): string => `${ROOT}/bench/contenders/${file}`;

export const BASELINE: Contender = {
  name: "C",
  isPeer: false,
  works: [...SETTINGS, ...PORTS, ...CHILDREN],
  install: async () => ({
    version: `${(await run(["cc", "--version"])).split("\n")[0]}, -O2`,
    command: [await compile(program("baseline.c"))],
  }),
};

export const LIBRARY: Contender = {
  name: "@tty/termios",
  isPeer: false,
  works: [...SETTINGS, ...PORTS, "text", "regexp", ...CHILDREN],
  firstCalls: {
    settings: `import { tcgetattr } from "@tty/termios"; tcgetattr(0);`,
    keys: Deno.readTextFileSync(`${ROOT}/README.md`).match(/^```ts\n(.*?)^```/ms)![1],
    port: `import { openSerial } from "@tty/termios/serial";
      await (await openSerial(Deno.args[0], { baud: 115200 })).close();`,
  },
  install: () => underDeno("library.ts"),
};

export const CONTENDERS: Contender[] = [
  BASELINE,
  LIBRARY,
  {
    name: "Our master.read",
    isPeer: false,
    works: CHILDREN,
    install: () => underDeno("library_master.ts"),
  },
  {
    name: "Our ./serialport",
    isPeer: false,
    works: ["trip", "read"],
    async install() {
      const folder = await npmFolder("serialport", SERIALPORT_VERSION);
      return {
        ...underDeno("library_serialport.mjs"),
        env: { NODE_PATH: `${folder}/node_modules` },
      };
    },
  },
  {
    name: "Our ./web-serial",
    isPeer: false,
    works: ["trip", "read"],
    install: () => underDeno("library_web_serial.ts"),
  },
  ...["readable", "readUntil", "readLine", "logger"].map((method): Contender => ({
    name: `Our ${method}`,
    isPeer: false,
    works: ["read"],
    install: () => ({ ...underDeno("library_reads.ts"), env: { READ_METHOD: method } }),
  })),
  {
    name: "Bare Deno FFI",
    isPeer: false,
    works: SETTINGS,
    firstCalls: {
      settings: `const tcgetattr = { parameters: ["i32", "buffer"], result: "i32" } as const;
      Deno.exitCode = -Deno.dlopen("libc.so.6", { tcgetattr }).symbols
        .tcgetattr(0, new Uint8Array(60));`,
    },
    install: () => underDeno("bare_ffi.ts"),
  },
  {
    name: "Deno built-in",
    isPeer: true,
    // Each pending read takes a thread from a small pool, so it cannot watch many ports.
    works: ["raw", "trip", "read", "write"],
    firstCalls: {
      keys: `Deno.stdin.setRaw(true);
      for await (const bytes of Deno.stdin.readable) if (bytes[0] === 3) break;`,
    },
    install: () => underDeno("deno_builtin.ts"),
  },
  {
    name: "node:tty",
    isPeer: true,
    works: ["raw", ...PORTS],
    firstCalls: {
      keys: `import { ReadStream } from "node:tty";
      const keys = new ReadStream(0).setRawMode(true);
      keys.on("data", (bytes) => bytes[0] === 3 && keys.setRawMode(false).destroy());`,
    },
    install: () => underDeno("node_tty.mjs"),
  },
  {
    name: "node-termios",
    isPeer: true,
    works: SETTINGS,
    install: () => underNode("node_termios.mjs", "node-termios", "0.1.3"),
  },
  {
    name: "serialport",
    isPeer: true,
    works: PORTS,
    firstCalls: {
      port: `const { SerialPort } = require("serialport");
      const port = new SerialPort({ path: process.argv[2], baudRate: 115200 });
      port.on("open", () => port.close());`,
    },
    install: () => underNode("node_serialport.mjs", "serialport", SERIALPORT_VERSION),
  },
  {
    name: "node-pty",
    isPeer: true,
    works: CHILDREN,
    install: () => underNode("node_pty.mjs", "node-pty", "1.1.0"),
  },
  {
    name: "Bun",
    isPeer: true,
    works: CHILDREN,
    async install() {
      const bun = `${await installNpm("bench-bun", { bun: BUN_VERSION })}/node_modules/.bin/bun`;
      return {
        version: await run([bun, "--version"]),
        command: [bun, program("bun_terminal.mjs")],
      };
    },
  },
  {
    name: "Python termios",
    isPeer: true,
    works: [...SETTINGS, ...PORTS],
    install: () => underPython("termios"),
  },
  {
    name: "pyserial",
    isPeer: true,
    works: PORTS,
    firstCalls: { port: `import serial, sys; serial.Serial(sys.argv[1], 115200).close()` },
    async install() {
      // Where there is no apt, a pyserial that Python already has will do.
      const packages = { release: "trixie", names: ["python3-serial"], dependencies: false };
      const env = await unpack("bench-pyserial", packages)
        .then((root) => ({ PYTHONPATH: `${root}/usr/lib/python3/dist-packages` }), () => undefined);
      const python = await underPython("pyserial");
      const query = [...python.runtime!.command, "-c", "import serial; print(serial.__version__)"];
      return { ...python, env, version: `${await run(query, { env })} under ${python.version}` };
    },
  },
];

/** Compiles one C file into the cache, and returns the program's path. */
export async function compile(source: string): Promise<string> {
  const output = `${BUILT}/${source.match(/(\w+)\.c$/)![1]}`;
  await Deno.mkdir(BUILT, { recursive: true });
  // Renamed into place, because another run may be executing the old one.
  await run(["cc", "-O2", "-Wall", "-o", `${output}.${Deno.pid}`, source, "-lutil"]);
  await Deno.rename(`${output}.${Deno.pid}`, output);
  return output;
}

function underDeno(file: string): Installed {
  const command = [Deno.execPath(), "run", "-A", `--config=${ROOT}/deno.json`];
  return {
    version: `Deno ${Deno.version.deno}`,
    command: [...command, program(file)],
    runtime: { command, suffix: ".ts" },
  };
}

/** Installs a package, whose native addon may be built for this very Node. */
async function npmFolder(name: string, version: string): Promise<string> {
  return await cached(`bench-${name}`, [version, await run(["node", "-v"])], async (cwd) => {
    await Deno.writeTextFile(`${cwd}/package.json`, "{}");
    await run(["npm", "install", "--loglevel=error", `${name}@${version}`], { cwd });
    await run(["node", "-e", `require("${name}")`], { cwd });
  });
}

async function underNode(file: string, name: string, version: string): Promise<Installed> {
  const [node, path] = (await run(["node", "-p", "`${process.version}\n${process.execPath}`"]))
    .split("\n");
  const folder = await npmFolder(name, version);
  return {
    version: `${version} under Node ${node.slice(1)}`,
    command: [path, program(file)],
    env: { NODE_PATH: `${folder}/node_modules` },
    runtime: { command: [path], suffix: ".cjs" },
  };
}

// The system's Python comes first: it is an optimised build, and a version manager's may not be.
async function underPython(peer: string): Promise<Installed> {
  const query = ["-c", "import sys; print(sys.version.split()[0], sys.executable, sep='\\n')"];
  const [version, path] = (await run(["/usr/bin/python3", ...query])
    .catch(() => run(["python3", ...query]))).split("\n");
  return {
    version: `Python ${version}`,
    command: [path, program("python_peers.py"), peer],
    runtime: { command: [path], suffix: ".py" },
  };
}
