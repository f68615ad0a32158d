import { assertEquals, assertRejects } from "@std/assert";
import { openSerial } from "@tty/termios/serial";
import { FTDI, guestTest, PATIENCE, receive, send, shell, text, UART } from "./bench.ts";

const EVERY_BYTE = Uint8Array.from({ length: 256 }, (_, i) => i);

for (const hardware of [UART, FTDI]) {
  for (const format of ["8N1", "8E1"]) {
    guestTest(`every byte passes ${hardware.name} as ${format}, from a cooked state`, async () => {
      shell(`stty -F ${hardware.path} istrip inlcr igncr iuclc ixon ixoff parmrk olcuc ocrnl`);
      await using port = await openSerial(hardware.path, { baud: 115200, format });
      send(hardware, EVERY_BYTE);
      assertEquals(await port.readExactly(256, PATIENCE), EVERY_BYTE);
      await port.write(EVERY_BYTE.toReversed(), PATIENCE);
      await port.drain(PATIENCE);
      assertEquals(await receive(hardware, 256), EVERY_BYTE.toReversed());
    });
  }

  guestTest(`a close delivers more than the driver of ${hardware.name} buffers`, async () => {
    const data = Uint8Array.from({ length: 40_000 }, (_, i) => i % 251);
    const port = await openSerial(hardware.path, { baud: 115200 });
    await port.write(data, PATIENCE);
    await port.close();
    assertEquals(await receive(hardware, data.length), data);
  });

  guestTest(`a read of ${hardware.name} that times out loses no byte`, async () => {
    await using port = await openSerial(hardware.path, { baud: 115200 });
    send(hardware, "$GPGGA,");
    port.unread(await port.readExactly(7, PATIENCE));
    const error = await assertRejects(() => port.readUntil("\n", { timeout: 100 }), DOMException);
    assertEquals(error.name, "TimeoutError");
    send(hardware, "123519\n");
    assertEquals(text(await port.readUntil("\n", PATIENCE)), "$GPGGA,123519\n");
  });
}
