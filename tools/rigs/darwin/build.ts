// Compiles the stand-in libc for one of Apple's CPUs.
import { fileURLToPath } from "node:url";
import { probe } from "../../generate/probe.ts";
import { run } from "../install.ts";

export type Cpu = "x86_64" | "aarch64";

const HERE = fileURLToPath(new URL(".", import.meta.url));

const PRELUDE = [
  ...`stddef.h dirent.h errno.h fcntl.h grp.h limits.h poll.h signal.h spawn.h termios.h unistd.h
    sys/event.h sys/file.h sys/ioctl.h sys/resource.h sys/stat.h sys/sysctl.h sys/wait.h`
    .split(/\s+/).map((name) => `#include <${name}>`),
  // From IOKit's ioss.h, which zig does not carry.
  "#define IOSSDATALAT _IOW('T', 0, unsigned long)",
  "#define IOSSIOSPEED _IOW('T', 2, speed_t)",
];

const STRUCTS = {
  termios: "struct termios: c_lflag c_cc c_ispeed c_ospeed",
  sigaction: "struct sigaction: sa_mask sa_flags",
  kevent: "struct kevent: filter flags fflags",
  dirent: "struct dirent: d_name",
  group: "struct group: gr_name",
  stat: "struct stat: st_gid st_ino",
  kinfo_proc: "struct kinfo_proc: kp_proc",
  extern_proc: "struct extern_proc: p_sigignore",
};

/** Builds it in `folder`, with a table of ptys of its own, and returns the library's path. */
export async function buildStandIn(zig: string, cpu: Cpu, folder: string): Promise<string> {
  const sources = [...Deno.readDirSync(HERE)].map(({ name }) => HERE + name)
    .filter((path) => /\.[ch]$/.test(path));
  const text = sources.map((path) => Deno.readTextFileSync(path)).join("");
  const uses = text.matchAll(/\b(?:APPLE|BOTH|HAS|IS)\(([A-Z_\d]+)\)/g);
  const macros = [...new Set(Array.from(uses, ([, name]) => name))];
  const found = await probe(
    zig,
    `${cpu}-macos`,
    { prelude: PRELUDE, macros, structs: STRUCTS },
    [],
  );

  const table = `${folder}/ptys`, library = `${folder}/libSystem.so`;
  const definitions = [
    `TABLE_PATH ${JSON.stringify(table)}`,
    ...(cpu === "aarch64" ? ["APPLE_ARM64"] : []),
    ...Object.entries(found.macros).map(([name, value]) => `APPLE_${name} (${value}L)`),
    ...Object.entries(found.structs).flatMap(([type, layout]) =>
      Object.entries(layout).map(([field, at]) =>
        typeof at === "number"
          ? `APPLE_SIZE_${type} ${at}`
          : `APPLE_AT_${type}_${field} ${at.offset}`
      )
    ),
  ];
  await Deno.mkdir(folder, { recursive: true });
  await Deno.writeTextFile(`${folder}/apple.h`, definitions.map((d) => `#define ${d}\n`).join(""));
  await Deno.writeTextFile(table, "");
  // Some tests start a child as another user.
  await Deno.chmod(table, 0o666);
  const flags = ["-shared", "-fPIC", "-O1", "-Wall", "-Werror", "-fvisibility=hidden"];
  // Deno closes its libraries at an uncaught error, even during a call. A real libc stays loaded.
  flags.push("-Wl,-z,nodelete");
  const units = sources.filter((path) => path.endsWith(".c"));
  await run(["cc", ...flags, `-I${folder}`, "-o", library, ...units]);
  return library;
}
