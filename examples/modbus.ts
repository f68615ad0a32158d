// Reads holding registers from a Modbus RTU device: one request, and its reply or a timeout.
//
//     deno run --allow-ffi examples/modbus.ts PATH UNIT ADDRESS COUNT [BAUD] [FORMAT]

import { openSerial, type SerialPort } from "@tty/termios/serial";

const READ_HOLDING_REGISTERS = 3, EXCEPTION = 0x80;
const TIMEOUT_MS = 1000;

/** CRC-16/MODBUS. Over a frame that ends in its own CRC, it is 0. */
function crcOf(bytes: Iterable<number>): number {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? crc >> 1 ^ 0xa001 : crc >> 1;
  }
  return crc;
}

/** A reply tells its own length, so no pause that a USB adapter adds can cut it short. */
function replyLength(bytes: Uint8Array): number | undefined {
  if (bytes.length < 3) return undefined;
  return bytes[1] & EXCEPTION ? 5 : 5 + bytes[2];
}

async function readRegisters(
  port: SerialPort,
  unit: number,
  address: number,
  count: number,
): Promise<number[]> {
  const request = [unit, READ_HOLDING_REGISTERS, address >> 8, address & 0xff, 0, count];
  const crc = crcOf(request);
  // Noise, or a late reply to an earlier request, would be taken for this one's.
  port.discard("input");
  await port.write(Uint8Array.of(...request, crc & 0xff, crc >> 8), { timeout: TIMEOUT_MS });
  const reply = await port.readUntil(replyLength, { timeout: TIMEOUT_MS });

  const [from, code, detail] = reply;
  if (crcOf(reply) !== 0) throw new Error("The reply has a bad CRC: check the rate and the format");
  if (from === unit && code & EXCEPTION) throw new Error(`Unit ${unit} gave exception ${detail}`);
  if (from !== unit || code !== READ_HOLDING_REGISTERS || detail !== 2 * count) {
    throw new Error("The reply is to another request");
  }
  return Array.from({ length: count }, (_, i) => reply[3 + 2 * i] << 8 | reply[4 + 2 * i]);
}

function integer(name: string, text: string | undefined, min: number, max: number): number {
  const value = Number(text || NaN);
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  console.error(`Usage: modbus.ts PATH UNIT ADDRESS COUNT [BAUD] [FORMAT]`);
  console.error(`${name} must be an integer from ${min} to ${max}`);
  Deno.exit(2);
}

const [path, unitText, addressText, countText, baudText = "19200", format = "8E1"] = Deno.args;
const unit = integer("UNIT", unitText, 1, 247);
const address = integer("ADDRESS", addressText, 0, 0xffff);
const count = integer("COUNT", countText, 1, 125);
const baud = integer("BAUD", baudText, 1, 1e9);
try {
  await using port = await openSerial(path, { baud, format });
  const values = await readRegisters(port, unit, address, count);
  values.forEach((value, i) => console.log(`${address + i}: ${value}`));
} catch (error) {
  const { name, message } = error as Error;
  console.error(name === "TimeoutError" ? `No whole reply within ${TIMEOUT_MS} ms` : message);
  Deno.exitCode = 1;
}
