// What Linux says of the hardware behind an open port.

import type { LinuxTarget } from "../../platform/mod.ts";
import type { Hardware } from "../backend/serial.ts";
import { ioctl } from "../descriptors.ts";
import { realPath } from "../files.ts";
import { INT, Struct } from "../memory.ts";
import { hardwareOf, linkName } from "./ports.ts";

/** A terminal's device number, unless an emulator lacks the request. */
export function deviceNumberOf(
  { system }: LinuxTarget,
  fd: number,
): { major: number; minor: number } | undefined {
  const answer = new Struct(INT);
  if (ioctl(fd, system.TIOCGDEV, answer.bytes) < 0) return undefined;
  const number = answer.get(INT);
  return { major: number >>> 8 & 0xfff, minor: number & 0xff | number >>> 12 & 0xfff00 };
}

export function identify(linux: LinuxTarget, fd: number): Hardware {
  const { structs: { serial }, system } = linux;
  const number = deviceNumberOf(linux, fd);
  if (!number) return {};
  // By number, because a container can give the node any name.
  const entry = `/sys/dev/char/${number.major}:${number.minor}`;
  const device = hardwareOf(entry);
  const driverName = device && linkName(`${device}/driver`);
  // Only the serial core has this attribute. USB drivers answer TIOCGSERIAL with made-up values.
  const isUart = realPath(`${entry}/uartclk`) !== undefined;
  const info = new Struct(serial);
  if (!isUart || ioctl(fd, system.TIOCGSERIAL, info.bytes) < 0) return { driverName, isUart };
  const hasOwnDivisor = info.get(serial.flags) &
    (system.ASYNC_SPD_MASK | system.ASYNC_MAGIC_MULTIPLIER);
  return {
    driverName,
    isUart,
    // Drivers of UARTs on an SPI or I2C bus claim an I/O port too, but are no `ttyS`.
    isAtIoPort: number.major === system.TTY_MAJOR &&
      info.bytes[serial.io_type.offset] === system.SERIAL_IO_PORT,
    baudBase: hasOwnDivisor ? undefined : info.get(serial.baud_base),
  };
}
