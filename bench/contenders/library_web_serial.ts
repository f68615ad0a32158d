// This library's Web Serial, with the buffer that serialport's stream has by default.
import { createSerial } from "@tty/termios/web-serial";
import { compete } from "./harness.mjs";
import { promisedWorks } from "./promised.ts";

await compete(promisedWorks(async (path) => {
  const port = await createSerial({ paths: [path] }).requestPort();
  await port.open({ baudRate: 115200, bufferSize: 64 * 1024 });
  const reader = port.readable!.getReader(), writer = port.writable!.getWriter();
  return {
    async read(buffer: Uint8Array): Promise<number | null> {
      const { value } = await reader.read();
      if (value) buffer.set(value);
      return value?.length ?? null;
    },
    write: (bytes: Uint8Array): Promise<number> => writer.write(bytes).then(() => bytes.length),
  };
}));
