import { linux, notOnRig } from "../support/needs.ts";
import { assume } from "./bare.ts";

const LISTENS = `for (const type of ["unload", "error", "unhandledrejection"]) {
  addEventListener(type, () => note(type));
}`;
const modern = notOnRig("oldest", "it differs, and the library does without");

assume("endings.ts", {
  "a normal end fires unload, and then Node's exit event": {
    source: `${LISTENS} process.on("exit", () => note("exit"));`,
    story: "unload, exit, status 0",
  },
  "Deno.exit fires unload": {
    source: `${LISTENS} Deno.exit(3);`,
    story: "unload, status 3",
  },
  "an uncaught error fires its event, and no unload": {
    source: `${LISTENS} setTimeout(() => { throw new Error("no"); });`,
    story: "error, status 1",
  },
  "an unhandled rejection fires its event, and no unload": {
    source: `${LISTENS} Promise.reject(new Error("no"));`,
    story: "unhandledrejection, status 1",
  },
  "the last listener sees that an earlier one has handled the error": {
    source: `addEventListener("error", (event) => event.preventDefault());
      addEventListener("error", (event) => note(event.defaultPrevented));
      setTimeout(() => { throw new Error("no"); });`,
    story: "true, status 0",
  },
  "a listener that is moved during its event misses it": {
    source: `const late = () => note("late");
      addEventListener("unload", () => {
        removeEventListener("unload", late);
        addEventListener("unload", late);
        note("moved");
      });
      addEventListener("unload", late);`,
    story: "moved, status 0",
  },
  "getEventListeners lists the global listeners in order": {
    source: `const last = () => {};
      addEventListener("error", () => {});
      addEventListener("error", last);
      const { getEventListeners } = process.getBuiltinModule("node:events");
      note(getEventListeners(globalThis, "error").at(-1) === last);`,
    story: "true, status 0",
    needs: [modern],
  },
  "a Worker's end leaves open what FFI has opened": {
    source: `const source = \`
        const open = { parameters: ["buffer", "i32"], result: "i32" };
        const path = new TextEncoder().encode("/dev/zero\\\\0");
        postMessage(Deno.dlopen("libc.so.6", { open }).symbols.open(path, 0));
        close();\`;
      const url = "data:text/javascript," + encodeURIComponent(source);
      const { data } = await new Promise((got) => new Worker(url, { type: "module" }).onmessage = got);
      await sleep(100);
      note(Deno.readLinkSync("/proc/self/fd/" + data));`,
    story: "/dev/zero, status 0",
    needs: [linux],
  },
});

assume("event_loop.ts", {
  "a loop of microtasks keeps timers from firing": {
    source: `let hasFired = false;
      setTimeout(() => hasFired = true);
      for (const end = Date.now() + 20; Date.now() < end;) await null;
      note(hasFired);`,
    story: "false, status 0",
  },
  "trips to another thread let the event loop turn": {
    source: `const getpid = { parameters: [], result: "i32", nonblocking: true };
      const { symbols } = Deno.dlopen("libc.so.6", { getpid });
      let hasFired = false;
      setTimeout(() => hasFired = true);
      while (!hasFired) await symbols.getpid();
      note("turned");`,
    story: "turned, status 0",
    needs: [linux],
  },
  "a timer of more than 2 ** 31 - 1 ms fires at once": {
    source: `setTimeout(() => note("fired"), 2 ** 31);`,
    story: "fired, status 0",
  },
});
