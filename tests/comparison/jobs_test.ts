// Programs in pipelines, in the background and under nohup.
import { INHERITED } from "../support/inherited.ts";
import { dash, linux, program } from "../support/needs.ts";
import { ALL_SETUPS, compare, NEEDS_GUARD, press } from "./compare.ts";

/** A script for a shell with job control. dash repairs no terminal. */
const withJobs = (script: string) => `dash -mc '${script}' dash "$@"`;

/** A FIFO, by which the shell and the program wait for each other. */
const FIFO = '"$FOLDER/fifo"';

/** The pager sets its mode while the program runs, and looks at it once the program has ended. */
const INTO_PAGER = `mkfifo ${FIFO}; "$@" | {
    read text; saved=$(stty -g <&2); stty -icanon <&2; : >${FIFO}; cat
    stty -a <&2 | grep -q -e -icanon && echo "{the pager keeps its mode}"; stty "$saved" <&2
  }`;

compare({
  "stdin is a pipe": {
    source: `note((await new Response(Deno.stdin.readable).text()).trim());`,
    line: `echo piped | "$@"`,
    story: "piped, status 0",
  },
  "the reader of its output goes away": {
    source: `while (true) await Deno.stdout.write(Uint8Array.of(10));`,
    line: `{ "$@"; echo "{$?}" >&2; } | head -n 1`,
    story: "error, 1, status 0",
  },
  "it ends while a pager has the terminal": {
    source: `endMode(); console.log("text"); await sh('cat ${FIFO}');`,
    line: INTO_PAGER,
    story: "the pager keeps its mode, status 0",
  },
  "it fails while a pager has the terminal": {
    source: `endMode(); console.log("text"); await sh('cat ${FIFO}'); throw new Error("no");`,
    line: INTO_PAGER,
    story: "error, the pager keeps its mode, status 0",
  },
  "it closes stdin": {
    source: `Deno.stdin.close(); note("closed");`,
    story: "closed, status 0",
  },
  "the flags that the shell finds on its terminal afterwards": {
    source: `console.log("text");`,
    line: `"$@"; echo "{$(grep ^flags /proc/self/fdinfo/0)}"`,
    story: /^flags:\s\d+, status 0$/,
    needs: [linux],
  },
  "a line that is typed ahead for the shell": {
    source: `ready(); await sh("dd bs=1 count=3 >/dev/null 2>&1");`,
    line: `"$@"; read line; echo "{$line}"`,
    action: press("go\rmake\r"),
    story: "make, status 0",
  },
  "SIGHUP under nohup": {
    before: `${INHERITED} ignoreAgain("SIGHUP")`,
    source: `Deno.kill(Deno.pid, "SIGHUP"); setTimeout(() => note("lives"), 50);`,
    line: `nohup "$@" 2>&1 </dev/null | cat`,
    story: "lives, status 0",
    needs: [program("nohup")],
  },
  "Ctrl-C, after a script has started it with &": {
    before: `${INHERITED} ignoreAgain("SIGINT")`,
    source: `Deno.kill(Deno.pid, "SIGINT"); setTimeout(() => note("lives"), 50);`,
    line: `"$@" & wait $!`,
    story: "lives, status 0",
  },
  "it starts and ends in the background": {
    source: `note("ran");`,
    line: withJobs(`"$@" & wait $!`),
    story: "ran, status 0",
    needs: [dash],
  },
  "it fails in the background": {
    source: `throw new Error("no");`,
    line: withJobs(`"$@" & wait $!`),
    story: "error, status 1",
    needs: [dash],
  },
  "Ctrl-Z and fg": {
    source: `Deno.addSignalListener("SIGCONT", () => Deno.exit(3)); idle();`,
    line: withJobs(`"$@"; echo "{stopped}"; fg >/dev/null`),
    action: press("\x1a"),
    story: "stopped, status 3",
    needs: [dash],
  },
  "Ctrl-Z and bg, and it ends there": {
    source: `Deno.addSignalListener("SIGCONT", () => Deno.exit(3)); idle();`,
    line: withJobs(`"$@"; echo "{stopped}"; bg >/dev/null; wait %1`),
    action: press("\x1a"),
    story: "stopped, status 3",
    limits: [NEEDS_GUARD],
    needs: [dash],
  },
  "Ctrl-Z and bg, and an ending with no event": {
    before: `addEventListener("unload", () => Deno.exit(3))`,
    source: `endMode();
      const work = setInterval(() => {}, 1000);
      Deno.addSignalListener("SIGCONT", () => clearInterval(work));
      ready();`,
    line: withJobs(`"$@"; echo "{stopped}"; bg >/dev/null; wait %1; code=$?
      [ $code -gt 128 ] || exit $code; echo "{stopped again}"; fg >/dev/null`),
    action: press("\x1a"),
    story: "stopped, status 3",
    // Deno's exit hook sets the terminal, as it does after any `setRaw`.
    limits: [{ setups: ALL_SETUPS, story: "stopped, stopped again, status 3" }],
    needs: [dash],
  },
  "Ctrl-Z and kill": {
    source: `idle();`,
    line: withJobs(`"$@"; echo "{stopped}"; kill %1; bg >/dev/null; wait %1`),
    action: press("\x1a"),
    story: "stopped, status 143",
    limits: [NEEDS_GUARD],
    needs: [dash],
  },
});
