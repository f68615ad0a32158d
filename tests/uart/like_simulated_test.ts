import { CHECKS } from "../testing/fixtures/checks.ts";
import { changes, chip, guestTest, receive, send, UART } from "./bench.ts";

for (const [name, check] of Object.entries(CHECKS)) {
  guestTest(`on the 16550, ${name}`, () =>
    check({
      path: UART.path,
      send: (data) => send(UART, data),
      receive: (count) => receive(UART, count),
      line: () => ({ baud: chip(UART).baud, format: chip(UART).format }),
      edges: () => changes(UART, "dtr", "rts", "break").map(({ changed }) => changed),
    }));
}
