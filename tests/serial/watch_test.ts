// watchPorts with the kernel's inotify, on a made-up /dev. tests/uart/ has it on a real one.
import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { TermiosError } from "../../mod.ts";
import { listPorts, watchPorts } from "../../serial/mod.ts";
import { eventsUnder } from "../../serial/watch.ts";
import { assertKeepsDescriptors, descriptors } from "../support/census.ts";
import { until, within } from "../support/deadline.ts";
import { denoRun } from "../support/deno.ts";
import { drive } from "../support/drive.ts";
import { failWith, real, replaceInLibc, watchLibc } from "../support/libc.ts";
import { linux, native, type Need, need, needs, notOnRig } from "../support/needs.ts";
import { Machine } from "./fixtures/sysfs.ts";

const WATCHER = new URL("fixtures/watcher.ts", import.meta.url);
const DONE = { done: true, value: undefined };

const queueLimit = () => Number(Deno.readTextFileSync("/proc/sys/fs/inotify/max_queued_events"));
const smallQueue = need("inotify's queue is too long to fill", () => queueLimit() <= 65536);

function watch({ root }: Machine, signal?: AbortSignal) {
  const events = eventsUnder(root, signal);
  const next = async () => (await within(events.next(), "an event")).value;
  return {
    events,
    next,
    async expect(...wanted: string[]) {
      for (const line of wanted) {
        const { type, port } = await next();
        assertEquals(`${type} ${port.path.replace(`${root}/dev/`, "")}`, line);
      }
    },
    [Symbol.asyncDispose]: async () => void await within(events.return!(), "the end"),
  };
}

function watchTest(name: string, body: (machine: Machine) => Promise<void>, ...all: Need[]) {
  Deno.test(needs(name, linux, ...all), async () => {
    using machine = new Machine();
    await assertKeepsDescriptors(() => body(machine));
  });
}

/** Waits until the watch has looked at the ports again. */
async function afterScan(change: () => void) {
  using scans = watchLibc("opendir");
  change();
  await until(() => scans.calls.length > 0, "a scan");
}

watchTest("the ports that are there come first, and then each change", async (machine) => {
  [10, 2].forEach((n) => machine.plug(n));
  await using w = watch(machine);
  await w.expect("added ttyUSB2", "added ttyUSB10");
  const path = machine.plug(0);
  const details = { vendorId: 0x403, productId: 0x6001, interfaceNumber: 0, location: "1-1" };
  const port = { path, ...details, driver: "ftdi_sio" };
  const added = await w.next();
  assertEquals(added, { type: "added", port });
  // The event is the caller's own.
  added.port.path = "changed";
  machine.unplug(0);
  assertEquals(await w.next(), { type: "removed", port });
});

watchTest("a replug between two looks is a removal and an addition", async (machine) => {
  [0, 1].forEach((n) => machine.plug(n));
  await using w = watch(machine);
  await w.expect("added ttyUSB0", "added ttyUSB1");
  for (const n of [1, 1, 0]) {
    machine.unplug(n);
    machine.plug(n);
    await w.expect(`removed ttyUSB${n}`, `added ttyUSB${n}`);
  }
});

watchTest("when inotify's queue overflows, only true changes are reported", async (machine) => {
  const [, replugged] = [0, 1, 2].map((n) => machine.plug(n));
  await using w = watch(machine);
  await w.expect("added ttyUSB0", "added ttyUSB1", "added ttyUSB2");
  const limit = queueLimit();
  const names = ["a", "b"].map((name) => `${machine.root}/dev/${name}`);
  Deno.writeTextFileSync(names[0], "");
  // Each rename is two events.
  for (let i = 0; 2 * i <= limit; i++) Deno.renameSync(names[i % 2], names[1 - i % 2]);

  // Unlike devtmpfs, a disk could give the new node the old one's inode.
  Deno.linkSync(replugged, `${machine.root}/old`);
  [1, 2].forEach((n) => machine.unplug(n));
  [1, 3].forEach((n) => machine.plug(n));
  await w.expect("removed ttyUSB1", "removed ttyUSB2", "added ttyUSB1", "added ttyUSB3");
  machine.unplug(0);
  await w.expect("removed ttyUSB0");
}, smallQueue);

watchTest("a port is reported when udev has finished, even after a replug", async (machine) => {
  machine.startUdev();
  machine.plug(0);
  machine.record(0);
  await using w = watch(machine);
  await w.expect("added ttyUSB0");
  machine.unplug(0);
  machine.plug(0);
  await w.expect("removed ttyUSB0");
  const added = w.next();
  await afterScan(() => machine.record(0, "E:ID_PROCESSING=1\n"));
  const stablePath = machine.link("dev/serial/by-id/usb-FTDI-if00", "dev/ttyUSB0");
  machine.record(0);
  assertEquals((await added).port.stablePath, stablePath);

  // A later event of udev's does not make it new again.
  machine.record(0, "E:ID_PROCESSING=1\n");
  machine.plug(1);
  machine.record(1);
  await w.expect("added ttyUSB1");
});

watchTest(
  "a port that comes while the ports are being listed is added just once",
  async (machine) => {
    await using w = watch(machine);
    let isPlugged = false;
    using _ = replaceInLibc({
      opendir(path) {
        if (!isPlugged) machine.plug(0);
        isPlugged = true;
        return real.opendir(path);
      },
    });
    await w.expect("added ttyUSB0");
    machine.plug(1);
    await w.expect("added ttyUSB1");
  },
);

watchTest("a port that udev never gets to is reported all the same", async (machine) => {
  machine.startUdev();
  machine.plug(0);
  await using w = watch(machine);
  await w.expect("added ttyUSB0");
  let added;
  await afterScan(() => (machine.plug(1), added = w.next()));
  const { now } = performance;
  performance.now = () => now.call(performance) + 5000;
  try {
    Deno.writeTextFileSync(`${machine.root}/dev/other`, "");
    assertEquals((await added).port.path, `${machine.root}/dev/ttyUSB1`);
  } finally {
    performance.now = now;
  }
});

watchTest("an idle watch waits for the system, and sets no timer", async (machine) => {
  machine.startUdev();
  machine.plug(0);
  await using w = watch(machine);
  await w.expect("added ttyUSB0");
  const { setTimeout } = globalThis;
  let timers = 0;
  using waits = watchLibc("epollWaitOffThread");
  globalThis.setTimeout = (...args) => (timers++, setTimeout(...args));
  const removed = w.events.next();
  await new Promise((resolve) => setTimeout(resolve, 0));
  globalThis.setTimeout = setTimeout;
  assertEquals([timers, waits.calls.length], [0, 1]);
  machine.unplug(0);
  assertEquals((await within(removed, "the removal")).value.type, "removed");
});

watchTest("an abort ends a watch quietly, whether or not it is waiting", async (machine) => {
  [0, 1].forEach((n) => machine.plug(n));
  assertEquals(await watch(machine, AbortSignal.abort()).events.next(), DONE);
  const before = descriptors();

  let controller = new AbortController();
  const paused = watch(machine, controller.signal);
  await paused.expect("added ttyUSB0");
  controller.abort();
  await until(() => descriptors().length === before.length, "its descriptor to be closed");
  assertEquals(await paused.events.next(), DONE);

  controller = new AbortController();
  const waiting = watch(machine, controller.signal);
  await waiting.expect("added ttyUSB0", "added ttyUSB1");
  const pending = waiting.events.next();
  await until(() => descriptors().length > before.length + 1, "the wait");
  controller.abort(new Error("Enough"));
  assertEquals(await within(pending, "the end"), DONE);
});

watchTest("a break ends a watch, and so does a return while it waits", async (machine) => {
  const { events } = watch(machine);
  const pending = events.next();
  assertEquals(await within(Promise.all([pending, events.return!()]), "the end"), [DONE, DONE]);
  machine.plug(0);
  for await (const _ of eventsUnder(machine.root)) break;
});

watchTest("a system with no watch to give says which limit to raise", async ({ root }) => {
  for (const [name, errno] of [["inotify_init1", 24], ["inotify_add_watch", 28]] as const) {
    using _ = replaceInLibc({ [name]: () => failWith(errno) });
    await assertRejects(() => eventsUnder(root).next(), TermiosError, "fs.inotify");
  }
});

Deno.test(needs("each loop over watchPorts starts with what listPorts gives", linux), async () => {
  const controller = new AbortController();
  const events = watchPorts({ signal: controller.signal });
  const loops = [events[Symbol.asyncIterator](), events[Symbol.asyncIterator]()];
  for (const port of await listPorts()) {
    for (const loop of loops) assertEquals((await loop.next()).value, { type: "added", port });
  }
  const ends = Promise.all(loops.map((loop) => loop.next()));
  controller.abort();
  assertEquals(await within(ends, "the ends"), [DONE, DONE]);
});

Deno.test("watchPorts names a bad option at once", () => {
  assertThrows(() => watchPorts({ timeout: 1 }), TypeError, 'unknown key "timeout"');
  assertThrows(() => watchPorts({ signal: true }), TypeError, "signal must be an AbortSignal");
});

const releases = notOnRig("oldest", "a restart during a top-level await fires no unload");

Deno.test(
  needs("a restart under --watch leaves nothing of a watch behind", linux, native, releases),
  async () => {
    using machine = new Machine();
    const script = `${machine.root}/main.ts`;
    const save = (run: number) =>
      Deno.writeTextFileSync(script, `console.log("run ${run}"); await import("${WATCHER}");\n`);
    save(0);
    machine.plug(0);
    const flags = ["--allow-ffi", "--allow-read", "--watch", "--no-clear-screen"];
    await using program = drive(denoRun(script, [machine.root], flags));
    const held = [];
    for (let run = 0; run < 3; run++) {
      await program.waitFor(`run ${run}`);
      await program.waitFor("ttyUSB0");
      // It is alive, and waiting.
      const path = machine.plug(run + 1);
      await program.waitFor(`added ${path}`);
      held.push(watchesOf(program.child.pid, `${machine.root}/dev`));
      if (run < 2) save(run + 1);
    }
    assertEquals(held[0].inotify, 1);
    assertEquals(held, [held[0], held[0], held[0]]);
  },
);

/** How many of a process's descriptors watch a folder, and how many are epolls or eventfds. */
function watchesOf(pid: number, folder: string) {
  const infos = [...Deno.readDirSync(`/proc/${pid}/fdinfo`)].map(({ name }) => {
    try {
      return Deno.readTextFileSync(`/proc/${pid}/fdinfo/${name}`);
    } catch {
      return ""; // Closed since.
    }
  });
  const count = (word: string) => infos.filter((info) => info.includes(word)).length;
  return {
    inotify: count(` ino:${Deno.statSync(folder).ino!.toString(16)} `),
    bells: count("eventfd-count"),
  };
}
