// What is measured. Rows that share a trial share its samples.
import type { Loop, Sample, Trial } from "./sample.ts";

export interface Row {
  /** What a filter matches. */
  id: string;
  title: string;
  trial: Trial;
  metric: keyof Sample;
  /** What the metric is multiplied by, to be in `unit`. */
  scale: number;
  unit: string;
  /** Whether the cells are ratios to C. If not, they are in `unit`. */
  relative?: boolean;
  /** The most that the library's cell should show, and a peer that it should beat. */
  goal?: { most: number; below?: string };
  /** A smaller row, against which the library's growth is shown. */
  growsFrom?: string;
}

const MB = 1e6;
// 115200 baud is 11,520 bytes a second, which the far end sends 8 at a time.
const STREAM_BYTES_A_SECOND = 11520;
const STREAM_PAUSE = Math.round(8e6 / STREAM_BYTES_A_SECOND);

const onStdin = (work: Loop["work"], count: number): Loop => (
  { work, ports: 0, count, slices: [5, 7] }
);
const trips: Loop = { work: "trip", ports: 1, count: 2000, slices: [4, 5] };
const bulk = (work: Loop["work"]): Loop => ({ work, ports: 1, count: 2 * MB, slices: [6, 7] });
const idle: Loop = {
  work: "watch",
  ports: 16,
  count: 1,
  slices: [1, 1],
  pause: [2e5, 1e6],
  mostRounds: 3,
};
const stream: Loop = {
  work: "read",
  ports: 1,
  count: STREAM_BYTES_A_SECOND / 4,
  slices: [16, 3],
  pause: [80, STREAM_PAUSE],
  mostRounds: 3,
};
const gigabyte: Loop = {
  work: "read",
  ports: 1,
  count: 125 * MB,
  slices: [1, 8],
  mostRounds: 1,
  oursOnly: true,
};

type Measure = Pick<Row, "metric" | "scale" | "unit" | "relative">;
const TIME: Measure = { metric: "time", scale: 1e-3, unit: "µs", relative: true };
const CPU: Measure = { ...TIME, metric: "cpu" };
const BULK: Measure = { ...TIME, scale: 1, unit: "ms/MB" };
const START: Measure = { metric: "time", scale: 1e-6, unit: "ms" };
const MEMORY = { scale: 1 / 1024, unit: "MiB" };

function row(id: string, title: string, trial: Trial, measure: Measure, goal?: Row["goal"]): Row {
  return { id, title, trial, ...measure, goal };
}

function byPorts(id: string, title: string, loop: Loop, measure: Measure): Row[] {
  return [1, 16, 256].map((ports) => ({
    ...row(`${id}-${ports}`, `${title}, 1 port busy of ${ports}`, { ...loop, ports }, measure),
    relative: false,
    growsFrom: ports > 1 ? `${id}-1` : undefined,
  }));
}

export const ROWS: Row[] = [
  row("tcgetattr", "`tcgetattr`", onStdin("get", 50000), TIME, { most: 1.3 }),
  row("get-set", "Get and set", onStdin("set", 10000), TIME, { most: 1.25 }),
  row("raw", "`raw()` on and off", onStdin("raw", 5000), TIME, { most: 2, below: "node:tty" }),
  row("trip-time", "One-byte round trip", trips, TIME, { most: 1 }),
  row("bulk-read", "Bulk read, time", bulk("read"), BULK, { most: 1.05 }),
  row("bulk-write", "Bulk write, time", bulk("write"), BULK, { most: 1.05 }),
  row("trip-cpu", "CPU a round trip", trips, CPU, { most: 2 }),
  row("import-root", "Import and first call", { firstCall: "settings" }, START, { most: 5 }),

  row("import-terminal", "Import and raw mode", { firstCall: "mode" }, START),
  row("import-serial", "Import and open a port", { firstCall: "port" }, START),
  ...byPorts("ports", "Round trip", { ...trips, work: "watch", count: 1000 }, TIME),
  // A reply this late cannot be caught by spinning, so every trip goes through the shared wait.
  ...byPorts("slow", "CPU a trip, 1 ms replies", {
    work: "watch",
    ports: 1,
    count: 100,
    slices: [30, 3],
    pause: [50, 1000],
    mostRounds: 3,
  }, CPU),
  row("idle-cpu", "CPU in 1 s idle on 16 ports, and one trip", idle, { ...START, metric: "cpu" }),
  row("idle-wakeups", "Wake-ups in that second", idle, { metric: "wakeUps", scale: 1, unit: "" }),
  row("stream-cpu", "CPU on a 115200 baud stream", stream, {
    metric: "cpu",
    scale: STREAM_BYTES_A_SECOND / 1e7,
    unit: "%",
  }),
  row("stream-wakeups", "Wake-ups a second on it, for 1,440 arrivals", stream, {
    metric: "wakeUps",
    scale: STREAM_BYTES_A_SECOND,
    unit: "",
  }),
  row("memory-peak", "Peak memory, reading 1.125 GB", gigabyte, { ...MEMORY, metric: "peak" }),
  row("memory-growth", "Its growth over the last 1 GB", gigabyte, { ...MEMORY, metric: "growth" }),
];
