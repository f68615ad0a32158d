// The library's tables and symbols, with Apple's headers and its list of exports as the judges.
import { assert, assertEquals, assertGreater } from "@std/assert";
import { SYMBOLS } from "../../ffi/mod.ts";
import { target } from "../../platform/mod.ts";
import { run } from "../support/witness.ts";

const ZIG = Deno.env.get("TERMIOS_TEST_ZIG")!;
const IS_ARM = target.arch === "aarch64";

const HEADERS =
  `stddef.h crt_externs.h dirent.h errno.h fcntl.h grp.h limits.h poll.h sched.h signal.h
  spawn.h stdlib.h string.h termios.h unistd.h sys/event.h sys/file.h sys/ioctl.h sys/select.h
  sys/resource.h sys/stat.h sys/sysctl.h sys/wait.h`.split(/\s+/).map((name) =>
    `#include <${name}>`
  );

const TYPES: Record<string, string> = {
  sigset: "sigset_t",
  siginfo: "siginfo_t",
  spawnAttributes: "posix_spawnattr_t",
  spawnActions: "posix_spawn_file_actions_t",
};

// Of the C++ ABI, so no C header declares it.
const CXA_ATEXIT = "int __cxa_atexit(void (*)(void *), void *, void *);";

const FUNCTIONS = Object.entries(SYMBOLS as Record<string, Deno.ForeignFunction>)
  .map(([key, symbol]) => ({ ...symbol, name: symbol.name ?? key }));
const plainName = (name: string) => name.split("$")[0];

/** The LLVM IR of some C, compiled for this Mac. It throws what the compiler objects to. */
function compile(lines: string[]): string {
  const folder = Deno.makeTempDirSync();
  try {
    const [source, output] = [`${folder}/check.c`, `${folder}/check.ll`];
    // This macro is what selects the `select` that takes any descriptor.
    const prelude = ["#define _DARWIN_UNLIMITED_SELECT", ...HEADERS];
    Deno.writeTextFileSync(source, [...prelude, ...lines, ""].join("\n"));
    const flags = ["-target", `${target.arch}-macos`, "-g0", "-S", "-emit-llvm"];
    run(ZIG, "cc", ...flags, source, "-o", output);
    return Deno.readTextFileSync(output);
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}

/** Those of some claims, each a C expression and its value, that the compiler does not bear out. */
function falseAmong(claims: [expression: string, value: number][], prelude: string[] = []) {
  const ir = compile([
    ...prelude,
    ...claims.map(([c, value], i) => `const int claim_${i} = (long long)(${c}) == ${value}LL;`),
  ]);
  return claims.filter((_, i) => !new RegExp(`^@claim_${i} = .* i32 1\\b`, "m").test(ir));
}

Deno.test("the compiler refutes a wrong value", () => {
  assertEquals(falseAmong([["NCCS", 20], ["NCCS", 32]]), [["NCCS", 32]]);
});

Deno.test("every constant has the value in Apple's headers", () => {
  const { iflag, oflag, cflag, lflag, cc, other, rateAliases, errno, signals, system } = target;
  const groups = [iflag, oflag, cflag, lflag, cc, other, rateAliases, errno, signals, system];
  const rates = Object.entries(target.speedCodes).map(([rate, code]) => [`B${rate}`, code]);
  const claims = [...groups.flatMap((group) => Object.entries(group)), ...rates];
  // IOKit's ioss.h is not among these headers. The definitions are those of IOSerialFamily-93.
  const ioss = [
    "#define IOSSDATALAT _IOW('T', 0, unsigned long)",
    "#define IOSSIOSPEED _IOW('T', 2, speed_t)",
  ];
  assertGreater(claims.length, 200);
  assertEquals(falseAmong(claims as [string, number][], ioss), []);
});

Deno.test("every struct has the size, and every field the place, in Apple's headers", () => {
  const claims = Object.entries(target.structs).flatMap(([name, { size, ...fields }]) => {
    const type = TYPES[name] ?? `struct ${name}`;
    const places = Object.entries<{ offset: number; size: number }>(fields).flatMap((
      [field, at],
    ) => [
      [`offsetof(${type}, ${field})`, at.offset],
      [`sizeof(((${type} *)0)->${field})`, at.size],
    ]);
    return [[`sizeof(${type})`, size], ...places] as [string, number][];
  });
  assertGreater(claims.length, 40);
  assertEquals(falseAmong(claims), []);
});

Deno.test("libSystem exports every symbol for this CPU", () => {
  const folder = run(ZIG, "env").match(/\.lib_dir = "(.*)"/)![1];
  const stub = Deno.readTextFileSync(`${folder}/libc/darwin/libSystem.tbd`);
  const cpu = IS_ARM ? "arm64-macos" : "x86_64-macos";
  const exported = new Set(
    stub.split(/^ {2}- targets:/m)
      .filter((section) => section.slice(0, section.indexOf("]")).includes(cpu))
      .flatMap((section) => section.match(/[\w$]+/g)!),
  );
  assertEquals(exported.has("_stat$INODE64"), !IS_ARM);
  assertEquals(FUNCTIONS.map(({ name }) => name).filter((name) => !exported.has(`_${name}`)), []);
});

Deno.test("every symbol has the name and the parameters that a C program would get", () => {
  const called = FUNCTIONS.filter(({ parameters }) => parameters);
  const names = called.map(({ name }) => plainName(name));
  const ir = compile([CXA_ATEXIT, `void *used[] = { ${names.join(", ")} };`]);
  const declarations = ir.matchAll(/^declare .*?(\w+) @(?:"\\01_)?([\w$]+)"?\((.*)\)/gm);
  const declared = new Map(Array.from(declarations, ([, result, name, list]) => [
    plainName(name),
    { name, result, parameters: list ? list.split(", ").map((p) => p.split(" ")[0]) : [] },
  ]));
  const asIr = (type: unknown) =>
    String(type).replace(/^(buffer|pointer)$/, "ptr").replace("size", "64").replace(/^u/, "i");

  for (const { name, parameters, result } of called) {
    const c = declared.get(plainName(name))!;
    // The two versions of realpath differ only for a relative path.
    if (name !== "realpath") assertEquals(name, c.name);
    // Their counts are capped, so the low half of the result is all of it.
    assertEquals(asIr(result), ["read", "write"].includes(name) ? "i32" : c.result, name);

    const fixed = c.parameters.filter((type) => type !== "...");
    const ours = parameters.map(asIr);
    // mode_t has 16 bits here and 32 on Linux, and travels in a whole register.
    if (name.endsWith("addopen")) ours[4] = ours[4].replace("i32", "i16");
    assertEquals(ours.slice(0, fixed.length), fixed, name);
    if (ours.length === fixed.length) continue;
    assert(c.parameters.includes("..."), `${name} has too many parameters`);
    assertEquals(ours.length, IS_ARM ? 9 : fixed.length + 1, `${name}'s variadic argument`);
    assert(["ptr", "i64"].includes(ours.at(-1)!), `${name}'s variadic argument must fill its slot`);
  }
});
