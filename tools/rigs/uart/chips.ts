// Works out what each chip was told, from QEMU's trace of the guest's drivers. The bits are those
// of the 16550's registers and of FTDI's USB requests; nothing here comes from the library.

export type Port = "uart" | "ftdi";

type State = Record<string, number | string | boolean>;

export interface Chip {
  /** The latest `baud`, `format`, `dtr`, `rts` and `break`, and the FTDI's `flow` and `latency`. */
  state: State;
  /** The part of `state` that each command changed, and when, in milliseconds. */
  changes: { time: number; changed: State }[];
}

const FTDI_FLOW = ["none", "hardware", "dtr/dsr", "", "software"];

/** Returns a function that gives both chips as they are now. */
export function watchChips(tracePath: string): () => Record<Port, Chip> {
  const chips: Record<Port, Chip> = {
    uart: { state: {}, changes: [] },
    ftdi: { state: {}, changes: [] },
  };
  // A file, unlike a pipe, holds every line from before the question was asked.
  const trace = Deno.openSync(tracePath, { create: true, read: true, write: true });
  const buffer = new Uint8Array(65536);
  let rest = "";
  return () => {
    for (let count; (count = trace.readSync(buffer)) !== null;) {
      const lines = (rest + new TextDecoder().decode(buffer.subarray(0, count))).split("\n");
      rest = lines.pop()!;
      for (const line of lines) {
        const [, seconds, event] = line.match(/^\d+@([\d.]+):(.*)/) ?? ["", "", ""];
        if (event.startsWith("usb_")) apply(chips.ftdi, Number(seconds), decodeFtdi(event));
        else apply(chips.uart, Number(seconds), decodeUart(event));
      }
    }
    return chips;
  };
}

function apply({ state, changes }: Chip, seconds: number, told: State): void {
  const news = Object.entries(told).filter(([name, value]) => state[name] !== value);
  if (news.length > 0) changes.push({ time: seconds * 1000, changed: Object.fromEntries(news) });
  Object.assign(state, told);
}

function numbersIn(event: string, pattern: RegExp): (number | undefined)[] {
  return event.match(pattern)?.slice(1).map(Number) ?? [];
}

function decodeUart(event: string): State {
  const [baud] = numbersIn(event, /^serial_update_parameters baudrate=(\d+)/);
  if (baud !== undefined) return { baud };
  const [register, bits = 0] = numbersIn(event, /^serial_write write addr (\w+) val (\w+)/);
  if (register === 3) {
    const parity = bits & 0x08 ? "OEMS"[(bits >> 4) & 3] : "N";
    return { format: `${5 + (bits & 3)}${parity}${bits & 4 ? 2 : 1}`, break: !!(bits & 0x40) };
  }
  return register === 4 ? { dtr: !!(bits & 1), rts: !!(bits & 2) } : {};
}

function decodeFtdi(event: string): State {
  const [baud] = numbersIn(event, /^usb_serial_set_baud .* rate (\d+)/);
  if (baud !== undefined) return { baud };
  const [flow] = numbersIn(event, /^usb_serial_set_flow_control .* control (\d+)/);
  if (flow !== undefined) return { flow: FTDI_FLOW[flow] };
  const [request, bits = 0] = numbersIn(event, /^usb_serial_handle_control .* (\w+), value (\w+)/);
  switch (request) {
    case 0x4001: // The high byte says which lines the low byte sets.
      return {
        ...bits & 0x100 ? { dtr: !!(bits & 1) } : {},
        ...bits & 0x200 ? { rts: !!(bits & 2) } : {},
      };
    case 0x4004:
      return {
        format: `${bits & 0xff}${"NOEMS"[(bits >> 8) & 7]}${bits & 0x1000 ? 2 : 1}`,
        break: !!(bits & 0x4000),
      };
    case 0x4009:
      return { latency: bits };
    default:
      return {};
  }
}
