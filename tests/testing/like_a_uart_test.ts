import { simulatePort } from "@tty/termios/testing";
import { PATIENCE } from "../serial/fixtures/wire.ts";
import { within } from "../support/deadline.ts";
import { CHECKS } from "./fixtures/checks.ts";

for (const [name, check] of Object.entries(CHECKS)) {
  Deno.test(`on a simulated port, ${name}`, async () => {
    const levels = { dtr: false, rts: false, break: false };
    const edges: object[] = [];
    await using board = simulatePort({
      onEvent(event) {
        if (event.type === "settings") return;
        const now = event.type === "break"
          ? { break: event.on }
          : { dtr: event.dtr, rts: event.rts };
        const changed = Object.entries(now).filter(([line, level]) => levels[line] !== level);
        edges.push(Object.fromEntries(changed));
        Object.assign(levels, now);
      },
    });
    const checked = check({
      path: board.path,
      send: (data) => board.device.write(data, PATIENCE),
      receive: (count) => board.device.readExactly(count, PATIENCE),
      line: () => ({ baud: board.settings.baud, format: board.settings.format }),
      edges: () => edges.splice(0),
    });
    await within(checked, "the end of the check");
  });
}
