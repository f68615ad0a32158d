// Programs that start other programs.
import { INHERITED } from "../support/inherited.ts";
import { dash, linux } from "../support/needs.ts";
import { ALL_SETUPS, answer, compare, NEEDS_GUARD } from "./compare.ts";

/** No shell stands in between, since a shell resets the signal mask. */
const SHOW_INHERITANCE = `
  const show = async (command, ...args) => {
    const child = new Deno.Command(command, { args, stdin: "inherit", stdout: "piped" }).spawn();
    note(new TextDecoder().decode((await child.output()).stdout).trim().replace(/\\s+/g, " "));
  };
  await show("grep", "-E", "^Sig(Blk|Ign)", "/proc/self/status");
  await show("grep", "-h", "^flags", "/proc/self/fdinfo/0", "/proc/self/fdinfo/2");
  await show("ls", "/proc/self/fd");`;
const INHERITANCE = /^SigBlk: 0+ SigIgn: \w+, flags: \d+ flags: \d+, 0 1 2 3\b.*, status 0$/;

const EDITOR = `echo editing; read line; echo "{$line}"`;

compare({
  "what a child inherits": {
    source: SHOW_INHERITANCE,
    story: INHERITANCE,
    needs: [linux],
  },
  "what a child inherits while the size is followed, with SIGINT and SIGHUP ignored": {
    before: `${INHERITED} ignoreAgain("SIGINT", "SIGHUP")`,
    source: `await followSize(); ${SHOW_INHERITANCE}`,
    line: `trap '' INT HUP; "$@"`,
    story: INHERITANCE,
    needs: [linux],
  },
  "what a child inherits in a hand-over": {
    source: `await handOver(async () => { ${SHOW_INHERITANCE} });`,
    story: INHERITANCE,
    needs: [linux],
  },
  "a child that is killed": {
    source: `const child = new Deno.Command("sleep", { args: ["60"] }).spawn();
      child.kill("SIGINT");
      note((await child.status).signal);`,
    story: "SIGINT, status 0",
  },
  "Ctrl-C while it waits for a child": {
    // Under any signal listener, the child's end may be seen before the signal.
    source: `idle(); await sh("echo working; exec sleep 60");`,
    action: answer(["working", "\x03"]),
    story: "status 130",
    limits: [NEEDS_GUARD],
  },
  "a child that changes the settings for good": {
    source: `endMode(); await sh("stty kill ^X");`,
    line: `"$@"; stty -a | grep -q 'kill = ^X' && echo "{kept}"`,
    story: "kept, status 0",
  },
  "an editor": {
    source: `ready(); await handOver(() => sh('${EDITOR}'));`,
    action: answer(["editing", "text\r"]),
    story: "text, status 0",
  },
  "Ctrl-C in a child, after the program's first use of process.stdout": {
    source: `ready();
      await handOver(() => {
        process.stdout.write("starting\\n");
        return sh("echo editing; exec sleep 60");
      });
      note("went on");
      setTimeout(() => {}, 500);`,
    action: answer(["editing", "\x03"]),
    // Deno takes the default action on another thread, so the child's end may be seen first.
    story: /^(went on, )?status 130$/,
    // In a hand-over the key is the child's, as under system(3).
    limits: [{ setups: ALL_SETUPS, story: "went on, status 0" }],
  },
  "Ctrl-Z in an editor that spawnSync started": {
    source: `import { spawnSync } from "node:child_process";
      ready();
      await handOver(() => spawnSync("sh", ["-c", '${EDITOR}'], { stdio: "inherit" }));`,
    flags: ["--allow-env"],
    line: `dash -mc '"$@"; echo "{stopped}"; fg >/dev/null' dash "$@"`,
    action: answer(["editing", "\x1a"], ["{stopped}", "text\r"]),
    story: "stopped, text, status 0",
    needs: [dash],
  },
});
