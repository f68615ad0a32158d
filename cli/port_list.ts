// Formats the list of ports as text.

import type { PortInfo } from "../serial/mod.ts";
import { escapeControls } from "./output.ts";

/** A line for each port, in columns, and its stable path below: that is too long for a column. */
export function formatPorts(ports: readonly PortInfo[]): string {
  const rows = ports.map((port) =>
    [port.path, port.driver ?? "", usbId(port), usbLocation(port), description(port)].map(
      escapeControls,
    )
  );
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows.flatMap((row, i) => {
    const cells = row.map((cell, column) => cell.padEnd(widths[column])).filter(Boolean);
    const { stablePath } = ports[i];
    return [cells.join("  ").trimEnd(), ...stablePath ? [`  ${escapeControls(stablePath)}`] : []];
  }).join("\n");
}

/** One line, for `grep` and `read`. */
export function formatChange(type: "added" | "removed", port: PortInfo): string {
  return `${type.padEnd("removed".length)}  ${formatPorts([port]).replace("\n", "")}`;
}

function usbId({ vendorId, productId }: PortInfo): string {
  if (vendorId === undefined || productId === undefined) return "";
  return [vendorId, productId].map((id) => id.toString(16).padStart(4, "0")).join(":");
}

/** The socket, and which of an adapter's interfaces it is, as by-id names write that. */
function usbLocation({ location, interfaceNumber }: PortInfo): string {
  const number = interfaceNumber?.toString(16).padStart(2, "0");
  return [location, number && `if${number}`].filter(Boolean).join(" ");
}

function description({ manufacturer, product, serialNumber }: PortInfo): string {
  return [manufacturer, product, serialNumber && `(${serialNumber})`].filter(Boolean).join(" ");
}
