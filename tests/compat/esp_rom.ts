// A mock of an ESP32's ROM loader, and of the stub that esptool uploads to it, after the "Serial
// Protocol" page of Espressif's esptool manual. Debian's QEMU has no ESP machine.
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { inflateSync } from "node:zlib";
import type { Device } from "../../device/mod.ts";

const [MEM_BEGIN, MEM_END, MEM_DATA, SYNC, WRITE_REG, READ_REG] = [5, 6, 7, 8, 9, 10];
const [CHANGE_BAUDRATE, DEFL_BEGIN, DEFL_DATA, DEFL_END, FLASH_MD5] = [15, 16, 17, 18, 19];
const [INVALID_MESSAGE, BAD_CHECKSUM] = [5, 7];
/** The chip's magic number, and the UART's divider for a 40 MHz crystal. */
const REGISTERS = { 0x40001000: 0x00f01d83, 0x3ff40014: 347 };

export class EspRom {
  readonly flash = Buffer.alloc(1 << 20, 0xff);
  baud = 115200;
  #isStub = false;
  #blocks: Buffer[] = [];
  #address = 0;

  /** Answers on a pty's master until that is closed. */
  async serve(master: Device): Promise<void> {
    while (true) {
      const frame = await master.readUntil(0xc0).catch(() => undefined);
      if (!frame) return;
      const packet = Buffer.from(frame.subarray(0, -1)).toString("latin1")
        .replaceAll("\xdb\xdc", "\xc0").replaceAll("\xdb\xdd", "\xdb");
      if (packet === "") continue;
      for (const reply of this.#answer(Buffer.from(packet, "latin1"))) {
        const escaped = reply.toString("latin1")
          .replaceAll("\xdb", "\xdb\xdd").replaceAll("\xc0", "\xdb\xdc");
        await master.write(Buffer.from(`\xc0${escaped}\xc0`, "latin1"));
      }
    }
  }

  #answer(packet: Buffer): Buffer[] {
    const command = packet[1], data = packet.subarray(8);
    const word = (index: number) => data.readUInt32LE(4 * index);
    const reply = (value = 0, body: Uint8Array = Buffer.of(), error = 0) => {
      // The ROM's status has four bytes, and the stub's has two.
      const status = Buffer.of(error && 1, error, ...this.#isStub ? [] : [0, 0]);
      const head = Buffer.of(1, command, body.length + status.length, 0, 0, 0, 0, 0);
      head.writeUInt32LE(value, 4);
      return Buffer.concat([head, body, status]);
    };
    switch (command) {
      case SYNC:
        return Array(8).fill(reply(0x20120707));
      case READ_REG:
        return [reply(REGISTERS[word(0)])];
      case MEM_DATA:
      case DEFL_DATA: {
        const block = data.subarray(16);
        const isWhole = block.reduce((sum, byte) => sum ^ byte, 0xef) === packet[4];
        if (block.length !== word(0) || !isWhole) return [reply(0, undefined, BAD_CHECKSUM)];
        this.#blocks.push(block);
        return [reply()];
      }
      case MEM_END: {
        const replies = [reply(), Buffer.from("OHAI")];
        this.#isStub = true;
        return replies;
      }
      case CHANGE_BAUDRATE:
        this.baud = word(0);
        return [reply()];
      case DEFL_BEGIN:
        [this.#blocks, this.#address] = [[], word(3)];
        return [reply()];
      case DEFL_END:
        inflateSync(Buffer.concat(this.#blocks)).copy(this.flash, this.#address);
        return [reply()];
      case FLASH_MD5: {
        const range = this.flash.subarray(word(0), word(0) + word(1));
        return [reply(0, createHash("md5").update(range).digest())];
      }
      case MEM_BEGIN:
      case WRITE_REG:
        return [reply()];
      default:
        return [reply(0, undefined, INVALID_MESSAGE)];
    }
  }
}
