// The generated tables, against this machine's own compiler and against each other.
import { assertEquals } from "@std/assert";
import darwinTable from "../../platform/darwin.ts";
import { host } from "../../platform/host.ts";
import linuxTable from "../../platform/linux.ts";
import { type Field, isSupported, type LinuxTarget, target } from "../../platform/mod.ts";
import { cc, linux, needs } from "../support/needs.ts";
import { compile, hostHeaders, run } from "../support/witness.ts";

const [linuxIntel, linuxArm] = [linuxTable("x86_64"), linuxTable("aarch64")];
const [darwinIntel, darwinArm] = [darwinTable("x86_64"), darwinTable("aarch64")];

/** Fails unless each C expression has its number. */
function assertInC(headers: string[], expected: Record<string, number>): void {
  const expressions = Object.keys(expected);
  const source = [
    ...["stddef.h", "stdio.h", ...headers].map((header) => `#include <${header}>`),
    "int main(void) {",
    ...expressions.map((expression) => `printf("%lld\\n", (long long)(${expression}));`),
    "}",
  ];
  const lines = run(compile(source.join("\n"))).trim().split("\n");
  assertEquals(expected, Object.fromEntries(lines.map((line, i) => [expressions[i], +line])));
}

function expressionsOf(struct: string, { size, ...fields }: { size: number }) {
  const entries = Object.entries<Field>(fields).flatMap(([name, field]) => [
    [`offsetof(struct ${struct}, ${name})`, field.offset],
    [`sizeof(((struct ${struct} *)0)->${name})`, field.size],
  ]);
  return { [`sizeof(struct ${struct})`]: size, ...Object.fromEntries(entries) };
}

function shapeOf(value: unknown): unknown {
  if (typeof value !== "object") return typeof value;
  return Object.entries(value!).map(([key, inner]) => [key, shapeOf(inner)]);
}

Deno.test("the host is supported, and has its own table", () => {
  assertEquals([isSupported, target.os, target.arch], [true, host.os, host.arch]);
});

Deno.test(needs("termios and winsize are laid out as in C", hostHeaders), () => {
  assertInC(["termios.h", "sys/ioctl.h"], {
    ...expressionsOf("termios", target.structs.termios),
    ...expressionsOf("winsize", target.structs.winsize),
    TIOCGWINSZ: target.system.TIOCGWINSZ,
    TIOCSWINSZ: target.system.TIOCSWINSZ,
  });
});

Deno.test(needs("termios2, its requests and the speed codes are the kernel's", linux, cc), () => {
  const { speedCodes, structs, system } = target as LinuxTarget;
  const { BOTHER, TCGETS2, TCSETS2, TCSETSF2, TCSETSW2 } = system;
  assertInC(["asm/termbits.h", "sys/ioctl.h"], {
    ...expressionsOf("termios2", structs.termios2),
    ...{ BOTHER, TCGETS2, TCSETS2, TCSETSF2, TCSETSW2 },
    ...Object.fromEntries(Object.entries(speedCodes).map(([rate, code]) => [`B${rate}`, code])),
  });
});

Deno.test(needs("error and signal numbers are C's", hostHeaders), () => {
  assertInC(["errno.h", "signal.h"], { ...target.errno, ...target.signals });
});

Deno.test("a system's two CPUs have the same names, since one's table types both", () => {
  assertEquals(shapeOf(linuxArm), shapeOf(linuxIntel));
  assertEquals(shapeOf(darwinArm), shapeOf(darwinIntel));
});

Deno.test("a system's two CPUs agree on termios, so saved settings fit both", () => {
  for (const [one, other] of [[linuxArm, linuxIntel], [darwinArm, darwinIntel]]) {
    for (const group of ["iflag", "oflag", "cflag", "lflag", "cc", "other"] as const) {
      assertEquals(one[group], other[group], `${one.os} ${group}`);
    }
  }
});
