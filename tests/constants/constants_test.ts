import { assertEquals, assertStrictEquals } from "@std/assert";
import * as exported from "../../constants/mod.ts";
import * as root from "../../mod.ts";
import { cc, linux, needs } from "../support/needs.ts";
import { compile, hostHeaders, run } from "../support/witness.ts";

const constants: Record<string, number | undefined> = exported;
const isRate = (name: string) => /^(B\d+|EXT[AB])$/.test(name);

/** What termios(3) names, on Linux or on macOS. */
const PROMISED = `
  IGNBRK BRKINT IGNPAR PARMRK INPCK ISTRIP INLCR IGNCR ICRNL IUCLC IXON IXANY IXOFF IMAXBEL IUTF8
  OPOST OLCUC ONLCR OCRNL ONOCR ONLRET OFILL OFDEL XTABS OXTABS ONOEOT NLDLY NL0 NL1
  CRDLY CR0 CR1 CR2 CR3 TABDLY TAB0 TAB1 TAB2 TAB3 BSDLY BS0 BS1 VTDLY VT0 VT1 FFDLY FF0 FF1
  CBAUD CBAUDEX CSIZE CS5 CS6 CS7 CS8 CSTOPB CREAD PARENB PARODD HUPCL CLOCAL CIBAUD IBSHIFT CMSPAR
  CRTSCTS CIGNORE CCTS_OFLOW CRTS_IFLOW CDTR_IFLOW CDSR_OFLOW CCAR_OFLOW MDMBUF
  ISIG ICANON XCASE ECHO ECHOE ECHOK ECHONL ECHOCTL ECHOPRT ECHOKE FLUSHO NOFLSH TOSTOP PENDIN
  IEXTEN EXTPROC ALTWERASE NOKERNINFO
  VDISCARD VDSUSP VEOF VEOL VEOL2 VERASE VINTR VKILL VLNEXT VMIN VQUIT VREPRINT VSTART VSTATUS VSTOP
  VSUSP VSWTC VSWTCH VTIME VWERASE NCCS _POSIX_VDISABLE
  TCSANOW TCSADRAIN TCSAFLUSH TCSASOFT TCIFLUSH TCOFLUSH TCIOFLUSH TCOOFF TCOON TCIOFF TCION
  B0 B50 B75 B110 B134 B150 B200 B300 B600 B1200 B1800 B2400 B4800 B9600 B19200 B38400 B57600 B76800
  B115200 B153600 B230400 B307200 B460800 B500000 B576000 B614400 B921600 B1000000 B1152000 B1500000
  B2000000 B2500000 B3000000 B3500000 B4000000 EXTA EXTB`.trim().split(/\s+/);

/** The value of each macro in C, or `undefined` if the headers lack it. */
function valuesInC(headers: string[], names: string[]): typeof constants {
  const source = [
    ...["stdio.h", ...headers].map((header) => `#include <${header}>`),
    "int main(void) {",
    ...names.map((name) => `#ifdef ${name}\nprintf("%u", (unsigned)${name});\n#endif\nputs("");`),
    "}",
  ];
  const lines = run(compile(source.join("\n"))).split("\n");
  return Object.fromEntries(names.map((name, i) => [name, lines[i] ? +lines[i] : undefined]));
}

Deno.test("every constant of the man page is exported", () => {
  assertEquals(PROMISED.filter((name) => !(name in constants)), []);
});

Deno.test("the root module exports the same constants", () => {
  for (const [name, value] of Object.entries(constants)) {
    assertEquals(Object.getOwnPropertyDescriptor(root, name)?.value, value, name);
    assertEquals(name in root, true, name);
  }
});

Deno.test(needs("each constant is C's, or undefined where C lacks it", hostHeaders), () => {
  // libc's header has neither of these two.
  const names = Object.keys(constants).filter((name) => !/^(IBSHIFT|VSWTCH)$/.test(name))
    .filter((name) => !isRate(name));
  const ours = Object.fromEntries(names.map((name) => [name, constants[name]]));
  assertEquals(ours, valuesInC(["termios.h", "unistd.h"], names));
  assertStrictEquals(constants.VSWTCH, constants.VSWTC);
});

Deno.test(needs("IBSHIFT is the kernel's, and leads from CBAUD to CIBAUD", linux, cc), () => {
  const { CBAUD, CIBAUD, IBSHIFT } = constants;
  assertEquals({ IBSHIFT }, valuesInC(["asm/termbits.h"], ["IBSHIFT"]));
  assertEquals(CBAUD! << IBSHIFT!, CIBAUD);
});

Deno.test("a B constant is its rate, and so are EXTA and EXTB", () => {
  for (const name of Object.keys(constants).filter(isRate)) {
    assertEquals(constants[name], { EXTA: 19200, EXTB: 38400 }[name] ?? +name.slice(1), name);
  }
});

Deno.test("every constant that the host has is an unsigned 32-bit number", () => {
  for (const [name, value = 0] of Object.entries(constants)) assertEquals(value >>> 0, value, name);
});
