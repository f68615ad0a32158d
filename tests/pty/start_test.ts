// What a child of spawn starts with.
import { assert, assertEquals, assertMatch, assertNotMatch, assertThrows } from "@std/assert";
import {
  ECHO,
  IUTF8,
  PARENB,
  SettingsRejectedError,
  tcgetattr,
  TermiosError,
  VINTR,
} from "../../mod.ts";
import { openPty, spawn, type SpawnOptions } from "../../pty/mod.ts";
import { runScene } from "../device/fixtures/run.ts";
import { assertKeepsDescriptors } from "../support/census.ts";
import { tempFolder } from "../support/folder.ts";
import { real, replaceInLibc } from "../support/libc.ts";
import { linux, native, needs } from "../support/needs.ts";
import { outputOf, sh } from "./fixtures/children.ts";

Deno.test(needs("cwd names the glibc that it needs, where that is older", linux), async () => {
  using _ = replaceInLibc({ posix_spawn_file_actions_addchdir_np: null! });
  const error = assertThrows(() => spawn("true", [], { cwd: "/" }), TermiosError, "glibc 2.29");
  assertEquals(error.code, "ENOSYS");
  assertEquals(await outputOf("echo", ["no cwd"]), "no cwd\n");
});

Deno.test("the pty is the child's three streams and its controlling terminal", async () => {
  const script = "test -t 0 && test -t 1 && test -t 2 && echo a && echo b >&2 && echo c >/dev/tty";
  assertEquals(await outputOf("sh", ["-c", script]), "a\nb\nc\n");
});

Deno.test(needs("the child leads a new session, in the foreground", linux), async () => {
  const fields = (await outputOf("cat", ["/proc/self/stat"])).split(" ");
  const [pid, , , parent, group, session, , foreground] = fields;
  assertEquals([parent, group, session, foreground], [String(Deno.pid), pid, pid, pid]);
});

Deno.test("pid is the program's own", async () => {
  await using shell = sh("echo pid $$");
  assertEquals((await shell.waitFor(/pid (\d+)\r/))[1], String(shell.child.pid));
});

Deno.test(
  needs("the child inherits no other descriptor, not even a plain one", linux),
  async () => {
    assertEquals(await runScene("children", "inheritedDescriptors"), ["0", "1", "2"]);
  },
);

Deno.test(needs("nor does it with a glibc that cannot close a range", linux, native), async () => {
  using _ = replaceInLibc({ posix_spawn_file_actions_addclosefrom_np: null as never });
  const plain = real.open(new TextEncoder().encode("/dev/null\0"), 0);
  try {
    assert(plain > 2);
    assertEquals(await outputOf("sh", ["-c", "ls -1 /proc/$$/fd; :"]), "0\n1\n2\n");
  } finally {
    real.close(plain);
  }
});

Deno.test(
  needs("the child's streams block, and no signal is ignored or blocked", linux),
  async () => {
    // Deno itself ignores SIGPIPE. Signals from 32 on are libc's own.
    const status = await outputOf("cat", ["/proc/self/status", "/proc/self/fdinfo/0"]);
    const field = (name: string) => status.match(`${name}:\\s*(\\w+)`)![1];
    const standard = (name: string) => BigInt.asUintN(31, BigInt(`0x${field(name)}`));
    assertEquals([standard("SigIgn"), standard("SigBlk")], [0n, 0n]);
    assertEquals(parseInt(field("\nflags"), 8) & 0o4000, 0);
  },
);

Deno.test("arguments arrive as they are, through no shell", async () => {
  const args = ["", "a b", "$HOME", "*", "'\"", "é€😀", "-x"];
  assertEquals(await outputOf("printf", ["[%s]", ...args]), args.map((a) => `[${a}]`).join(""));
});

Deno.test("env adds to ours, replaces, and removes a name that is undefined", async () => {
  const ours = { SPAWN_KEPT: "kept", SPAWN_REPLACED: "old", SPAWN_REMOVED: "old" };
  for (const [name, value] of Object.entries(ours)) Deno.env.set(name, value);
  try {
    const env = { SPAWN_REPLACED: "a=é", SPAWN_REMOVED: undefined, SPAWN_EMPTY: "" };
    const lines = (await outputOf("env", [], { env })).split("\n");
    assertEquals(
      lines.filter((line) => line.startsWith("SPAWN_")).sort(),
      ["SPAWN_EMPTY=", "SPAWN_KEPT=kept", "SPAWN_REPLACED=a=é"],
    );
    assertEquals(Deno.env.get("SPAWN_REMOVED"), "old");
  } finally {
    for (const name in ours) Deno.env.delete(name);
  }
});

Deno.test("cwd is the child's alone, and a relative command starts from it", async () => {
  using folder = tempFolder();
  const before = Deno.cwd();
  folder.write("bin/where", "#!/bin/sh\npwd -P\n");
  assertEquals(await outputOf("bin/where", [], { cwd: folder.path }), `${folder.path}\n`);
  assertEquals(Deno.cwd(), before);
});

Deno.test("a command is looked up on the child's PATH, past what cannot be run", async () => {
  using folder = tempFolder();
  folder.write("a/tool/file", "");
  folder.write("b/tool", "#!/bin/sh\necho b\n", 0o644);
  folder.write("c/tool", "#!/bin/sh\necho c\n");
  folder.write("d/tool", "#!/bin/sh\necho d\n");
  const PATH = ["none", "a", "b", "c", "d"].map((name) => `${folder.path}/${name}`).join(":");
  assertEquals(await outputOf("tool", [], { env: { PATH } }), "c\n");
  assertEquals(await outputOf("echo", ["a"], { env: { PATH: undefined } }), "a\n");
});

Deno.test(
  needs("a script with no #! line is run by sh, as under Deno.Command", native),
  async () => {
    using folder = tempFolder();
    const script = folder.write("bin/plain", 'printf "[%s]" "${0##*/}" "$@"\nexit\n\0');
    const args = ["a b", "-c"];
    assertEquals(await outputOf(script, args), "[plain][a b][-c]");
    assertEquals(await outputOf("bin/plain", [], { cwd: folder.path }), "[plain]");
    assertEquals(await outputOf("plain", [], { env: { PATH: `${folder.path}/bin` } }), "[plain]");
  },
);

Deno.test("path is the child's terminal", async () => {
  await using shell = sh("tty");
  assertEquals((await shell.waitFor(/(\S+)\r\n/))[1], shell.child.path);
});

Deno.test("Backspace erases a whole character, unless termios says otherwise", async () => {
  await using pty = openPty();
  const cases: [SpawnOptions["termios"], RegExp][] = [
    [undefined, /61 +62 +0a/],
    [(t) => void (t.lflag &= ~ECHO), /61 +62 +0a/],
    [(t) => void (t.iflag &= ~IUTF8), /61 +c3 +62 +0a/],
    [tcgetattr(pty.slave), /61 +c3 +62 +0a/],
  ];
  for (const [termios, bytes] of cases) {
    await using shell = sh("head -n 1 | od -An -tx1", { termios });
    await shell.type("aö\x7fb\r");
    await shell.waitFor(bytes);
  }
});

Deno.test("the size is set before the child starts, and is 24 by 80 unless given", async () => {
  assertEquals(await outputOf("stty", ["size"]), "24 80\n");
  assertEquals(await outputOf("stty", ["size"], { size: { rows: 5, columns: 7 } }), "5 7\n");
});

Deno.test("termios is set before the child starts, as settings or as an edit", async () => {
  await using pty = openPty();
  const settings = tcgetattr(pty.slave);
  const edit = (t: typeof settings) => void (t.lflag &= ~ECHO, t.cc[VINTR] = 1);
  edit(settings);
  const changes = [/\s-echo\s/, /intr = \^A/];
  for (const termios of [settings, edit]) {
    const report = await outputOf("stty", ["-a"], { termios });
    for (const change of changes) assertMatch(report, change);
  }
  for (const change of changes) assertNotMatch(await outputOf("stty", ["-a"]), change);
});

Deno.test(
  needs("settings that the pty refuses are an error, and leave nothing open", linux),
  () =>
    assertKeepsDescriptors(() => {
      const start = () => spawn("true", [], { termios: (t) => void (t.cflag |= PARENB) });
      assertThrows(start, SettingsRejectedError, "PARENB");
    }),
);

Deno.test("a command or cwd that cannot be used is a clear error, and leaves nothing open", async () => {
  using folder = tempFolder();
  const plain = folder.write("plain", "", 0o644), closed = `${folder.path}/closed`;
  Deno.mkdirSync(closed, { mode: 0o600 });
  const cases = [
    ["no-such-program", {}, "ENOENT", '"no-such-program" was not found on PATH'],
    ["no-such-program", { env: { PATH: closed } }, "ENOENT", "was not found on PATH"],
    ["\x1b[2J", {}, "ENOENT", '"\\x1b[2J"'],
    [`${folder.path}/none`, {}, "ENOENT", "does not exist"],
    [plain, {}, "EACCES", "is not executable"],
    ["plain", { env: { PATH: folder.path } }, "EACCES", "is not executable"],
    [folder.path, {}, "EACCES", "is not executable"],
    ["true", { cwd: `${folder.path}/none` }, "ENOENT", "is not a directory that can be entered"],
    ["true", { cwd: plain }, "ENOTDIR", "is not a directory that can be entered"],
    ["true", { cwd: "" }, "ENOENT", "cwd"],
  ] as const;
  await assertKeepsDescriptors(() => {
    for (const [command, options, code, text] of cases) {
      assertEquals(assertThrows(() => spawn(command, [], options), TermiosError, text).code, code);
    }
  });
});

Deno.test(
  needs("a program that the system cannot start is a clear error", linux, native),
  async () => {
    using folder = tempFolder();
    const cases = [
      [folder.write("foreign", "\x7fELF\0\0\0"), [], "ENOEXEC", "no program for this system"],
      [folder.write("orphan", "#!/no/such/shell\n"), [], "ENOENT", "interpreter"],
      ["true", ["a".repeat(2 ** 22)], "E2BIG", "too long"],
    ] as const;
    await assertKeepsDescriptors(() => {
      for (const [command, args, code, text] of cases) {
        const error = assertThrows(() => spawn(command, args), TermiosError, text);
        assert(error.message.includes(command), error.message);
        assertEquals(error.code, code);
      }
    });
  },
);

Deno.test("a bad argument of spawn is named, and leaves nothing open", () => {
  const cases = [
    [[], TypeError, "command must be a string"],
    [[""], TypeError, "command is empty"],
    [["a\0b"], TypeError, "no NUL"],
    [["true", "a"], TypeError, "args must be an array"],
    [["true", { cwd: "/" }], TypeError, "args must be an array"],
    [["true", ["a", 1]], TypeError, "args[1]"],
    [["true", ["\0"]], TypeError, "args[0]"],
    [["true", [], null], TypeError, "options"],
    [["true", [], { rows: 1 }], TypeError, 'unknown key "rows"'],
    [["true", [], { cwd: 1 }], TypeError, "cwd"],
    [["true", [], { env: null }], TypeError, "env must be a plain object"],
    [["true", [], { env: new Map() }], TypeError, "env must be a plain object"],
    [["true", [], { env: { A: 1 } }], TypeError, "env.A"],
    [["true", [], { env: { "A=B": "" } }], TypeError, '"A=B"'],
    [["true", [], { clearEnv: 1 }], TypeError, "clearEnv must be a boolean"],
    [["true", [], { size: { rows: -1, columns: 1 } }], RangeError, "rows"],
    [["true", [], { termios: "raw" }], TypeError, '"raw"'],
    [["true", [], { termios: () => ({}) }], TypeError, "edit"],
  ] as const;
  return assertKeepsDescriptors(() => {
    for (const [args, Kind, text] of cases) {
      assertThrows(() => Reflect.apply(spawn, undefined, args), Kind, text);
    }
  });
});
