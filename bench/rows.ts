// What is measured. Rows that share a trial share its samples.
import { BASELINE } from "./contenders.ts";
import { FIFO_BYTES, type Loop, type Sample, type Trial } from "./sample.ts";

export interface Row {
  /** What a filter matches. */
  id: string;
  title: string;
  trial: Trial;
  metric: keyof Sample;
  /** What the metric is multiplied by, to be in `unit`. */
  scale: number;
  unit: string;
  /** Whether it is in the table of docs/performance.md. */
  isHeadline?: boolean;
  /** Who stands for this library, if not its main contender. */
  ours?: string;
  /** Whom to compare with, if not the best of all peers. */
  peers?: string[];
}

const MB = 1e6;
// 115200 baud is 11,520 bytes a second.
const STREAM_BYTES_A_SECOND = 11520;
const STREAM_PAUSE = Math.round(FIFO_BYTES * 1e6 / STREAM_BYTES_A_SECOND);

const onStdin = (work: Loop["work"], count: number): Loop => (
  { work, ports: 0, count, slices: [8, 5] }
);
const trips: Loop = { work: "trip", ports: 1, count: 1000, slices: [7, 5] };
const bulk = (work: Loop["work"]): Loop => ({ work, ports: 1, count: 2 * MB, slices: [5, 5] });
const idle: Loop = {
  work: "watch",
  ports: 16,
  count: 1,
  slices: [1, 1],
  pause: [2e5, 1e6],
  maxRounds: 1,
};
const stream: Loop = {
  work: "read",
  ports: 1,
  // About a second, which ends with a full FIFO and with the pattern's line feed.
  count: 11808,
  slices: [10, 3],
  pause: [100, STREAM_PAUSE],
  maxRounds: 3,
};
// A reply this late cannot be caught by spinning, so every trip goes through the shared wait.
const slowTrips: Loop = { ...trips, count: 100, slices: [30, 5], pause: [50, 1000], maxRounds: 5 };
const gigabyte: Loop = {
  work: "read",
  ports: 1,
  count: 125 * MB,
  slices: [1, 8],
  maxRounds: 1,
  oursOnly: true,
};
const keys: Loop = { ...trips, work: "key", ports: 0 };
const spawns: Loop = { work: "spawn", ports: 0, count: 20, slices: [2, 5] };
const output: Loop = { work: "output", ports: 0, count: 100 * MB, slices: [0, 1] };
const frame = (work: Loop["work"], count: number): Loop => (
  { work, ports: 1, count, slices: count < MB ? [5, 5] : [1, 1], maxRounds: 2 }
);
const bulkRead = bulk("read");

type Measure = Pick<Row, "metric" | "scale" | "unit">;
const TIME: Measure = { metric: "time", scale: 1e-3, unit: "µs" };
const CPU: Measure = { ...TIME, metric: "cpu" };
const DELAY: Measure = { metric: "delay", scale: 1e-6, unit: "ms" };
const STREAM_CPU: Measure = { metric: "cpu", scale: STREAM_BYTES_A_SECOND / 1e7, unit: "%" };
const LONG: Measure = { metric: "time", scale: 1e-6, unit: "ms" };
const BULK: Measure = { metric: "time", scale: 1, unit: "ms/MB" };
const BULK_CPU: Measure = { ...BULK, metric: "cpu" };
const START: Measure = { metric: "multiple", scale: 1, unit: "×" };
const MEMORY = { scale: 1 / 1024, unit: "MiB" };

function row(id: string, title: string, trial: Trial, measure: Measure, more?: Partial<Row>): Row {
  return { id, title, trial, ...measure, ...more };
}

function byPorts(id: string, title: string, loop: Loop, measure: Measure): Row[] {
  return [1, 256].map((ports) =>
    row(`${id}-${ports}`, `${title}, 1 port busy of ${ports}`, { ...loop, ports }, measure)
  );
}

function againstSerialport(module: string): Row[] {
  const sides = { ours: `Our ./${module}`, peers: ["serialport"] };
  return [
    row(`${module}-trip`, `\`./${module}\`: round trip`, trips, TIME, sides),
    row(`${module}-read`, `\`./${module}\`: bulk read`, bulkRead, BULK, sides),
  ];
}

function streamThrough(method: string): Row {
  const sides = { ours: `Our ${method}`, peers: ["node:tty"] };
  return row(`stream-${method}`, `115200 stream: CPU, \`${method}\``, stream, STREAM_CPU, sides);
}

const UNDER_DENO = { peers: ["Deno built-in", "node:tty"] };

const HEADLINE: Row[] = [
  row("stream-cpu", "115200 stream: CPU", stream, STREAM_CPU, UNDER_DENO),
  streamThrough("readLine"),
  row("stream-logger", "115200 stream: CPU, 10 ms sleeps", stream, STREAM_CPU, {
    ours: "Our logger",
    ...UNDER_DENO,
  }),
  row("stream-delay", "115200 stream: delay", stream, DELAY, UNDER_DENO),
  row("slow-cpu", "1 ms reply: CPU", slowTrips, CPU),
  row("slow-delay", "1 ms reply: delay", slowTrips, DELAY),
  row("tcgetattr", "`tcgetattr`", onStdin("get", 20000), TIME),
  row("get-set", "Get and set", onStdin("set", 5000), TIME),
  row("raw", "`raw()` on and off", onStdin("raw", 2000), TIME),
  row("trip-time", "Port: one-byte round trip", trips, TIME),
  row("trip-cpu", "Port: CPU a round trip", trips, CPU),
  row("bulk-read", "Port: bulk read", bulkRead, BULK),
  row("bulk-write", "Port: bulk write", bulk("write"), BULK),
  ...againstSerialport("serialport"),
  ...againstSerialport("web-serial"),
  row("child-spawn", "Child: start to exit", spawns, LONG),
  row("child-key", "Child: a key's round trip", keys, TIME),
  row("child-output", "Child: 100 MB of output", output, { ...LONG, scale: output.count / 1e6 }),
  row("start-readme", "Start-up: README's example", { firstCall: "keys" }, START),
  row("start-tcgetattr", "Start-up: first `tcgetattr`", { firstCall: "settings" }, START, {
    peers: ["Bare Deno FFI"],
  }),
];

export const ROWS: Row[] = [
  ...HEADLINE.map((row) => ({ ...row, isHeadline: true })),
  row("open-port", "Start, open a port and end", { firstCall: "port", maxRounds: 2 }, LONG),
  row("child-key-cpu", "Child: CPU a key", keys, CPU),
  row("child-output-cpu", "Child: CPU for its output", output, BULK_CPU),
  row("frame-100k", "CPU for a RegExp, 100 KB frame", frame("regexp", 1600 * 64), BULK_CPU),
  row("frame-1m", "CPU for a RegExp, 1 MiB frame", frame("regexp", 2 ** 20), BULK_CPU),
  row("frame-text", "CPU for a string, 1 MiB frame", frame("text", 2 ** 20), BULK_CPU),
  ...byPorts("ports", "Round trip", { ...trips, work: "watch", maxRounds: 2 }, TIME),
  row("slow-256", "CPU a 1 ms reply, 1 port busy of 256", {
    ...slowTrips,
    work: "watch",
    ports: 256,
    maxRounds: 1,
  }, CPU),
  row("idle-cpu", "CPU in 1 s idle on 16 ports, and one trip", idle, { ...LONG, metric: "cpu" }),
  row("idle-wakeups", "Wake-ups in that second", idle, { metric: "wakeUps", scale: 1, unit: "" }),
  ...["readable", "readUntil"].map(streamThrough),
  row("stream-wakeups", "115200 stream: wake-ups for 1,440 arrivals", stream, {
    metric: "wakeUps",
    scale: STREAM_BYTES_A_SECOND,
    unit: "",
  }),
  row("memory-peak", "Peak memory, reading 1.125 GB", gigabyte, { ...MEMORY, metric: "peak" }),
  row("memory-growth", "Its growth over the last 1 GB", gigabyte, { ...MEMORY, metric: "growth" }),
];

/** Whether a row is about this contender. One that stands for the library has its own rows. */
export function concerns(row: Row, name: string): boolean {
  if (row.ours) return [BASELINE.name, row.ours, ...row.peers ?? []].includes(name);
  return !ROWS.some(({ ours }) => ours === name);
}
