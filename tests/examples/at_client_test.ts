// The test is the modem, at the master of a pty.
import { assertEquals, assertRejects } from "@std/assert";
import { AtClient } from "../../examples/at_client.ts";
import { DisconnectedError } from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { openSerial } from "../../serial/mod.ts";
import { PATIENCE_MS, until } from "../support/deadline.ts";
import { denoRun } from "../support/deno.ts";
import { drive } from "../support/drive.ts";

const PROBE = "AT+CMEE=?", PROBE_REPLY = "+CMEE: (0-2)";

function modemOn({ master }: ReturnType<typeof openPty>) {
  return {
    async expect(command: string) {
      assertEquals(await master.readLine({ end: "\r", timeout: PATIENCE_MS }), command);
    },
    say: (...lines: string[]) => master.write(lines.map((line) => `\r\n${line}\r\n`).join("")),
    echo: (command: string) => master.write(`${command}\r`),
  };
}

async function connect() {
  const pty = openPty();
  const port = await openSerial(pty.path, { baud: 115200 });
  const messages: string[] = [];
  const client = new AtClient(port, (line) => messages.push(line));
  return {
    ...modemOn(pty),
    pty,
    messages,
    send: (command: string, timeout = PATIENCE_MS) => client.send(command, timeout),
    /** Sends a command that the modem does not answer in time. */
    async timeOut(command: string, timeout = 20) {
      const error = await assertRejects(() => client.send(command, timeout));
      assertEquals((error as Error).name, "TimeoutError");
    },
    async [Symbol.asyncDispose]() {
      await port.close();
      await pty.close();
    },
  };
}

Deno.test("at_client serves its callers one at a time, each with its own reply", async () => {
  await using modem = await connect();
  const replies = Promise.allSettled(["ATI", "AT+CPIN?", "AT+CSQ"].map((c) => modem.send(c)));
  await modem.expect("ATI");
  await modem.echo("ATI");
  await modem.say("Maker", "RING");
  await until(() => modem.messages.length > 0, "the client to read");
  assertEquals(await modem.pty.master.poll({ timeout: 0 }), false);
  await modem.say("Model", "OK");
  await modem.expect("AT+CPIN?");
  await modem.say("+CME ERROR: 10");
  await modem.expect("AT+CSQ");
  await modem.say("+CSQ: 20,0", "OK");
  assertEquals(
    (await replies).map((reply) => "value" in reply ? reply.value : reply.reason.message),
    [["Maker", "Model"], "The modem said +CME ERROR: 10", ["+CSQ: 20,0"]],
  );
});

Deno.test("at_client tells messages from replies, while idle and inside a reply", async () => {
  await using modem = await connect();
  await modem.say("RDY");
  await until(() => modem.messages.length > 0, "the message");
  const reply = modem.send("at+creg?");
  await modem.expect("at+creg?");
  await modem.say('+CMTI: "SM",1', "+CREG: 0,1", "RING", "OK");
  assertEquals(await reply, ["+CREG: 0,1"]);
  assertEquals(modem.messages, ["RDY", '+CMTI: "SM",1', "RING"]);
});

for (const late of [["+CSQ: 1,0", "OK"], ["ERROR"], ["+CSQ: 1,0"], []]) {
  Deno.test(`at_client gives the next caller none of a late [${late}]`, async () => {
    await using modem = await connect();
    await modem.timeOut("AT+CSQ");
    await modem.expect("AT+CSQ");
    const next = modem.send("AT+CSQ");
    await modem.expect(PROBE);
    await modem.say(...late, "RING", PROBE_REPLY, "OK");
    await modem.expect("AT+CSQ");
    await modem.say("+CSQ: 2,0", "OK");
    assertEquals(await next, ["+CSQ: 2,0"]);
    assertEquals(modem.messages, ["RING"]);
  });
}

Deno.test("at_client recovers when the probe's reply is late too", async () => {
  await using modem = await connect();
  await modem.timeOut("AT+COPS=?");
  await modem.timeOut("AT+NEVER");
  const next = modem.send("ATI");
  for (const command of ["AT+COPS=?", PROBE, PROBE]) await modem.expect(command);
  await modem.say("+COPS: (1)", "OK", PROBE_REPLY, "OK");
  await modem.expect("ATI");
  await modem.say(PROBE_REPLY, "OK", "Maker", "OK");
  assertEquals(await next, ["Maker"]);
});

Deno.test("at_client takes no reply to an earlier probe as the end of a later recovery", async () => {
  await using modem = await connect();
  await modem.timeOut("AT+COPS=?");
  await modem.timeOut("AT+NEVER");
  const stalled = modem.timeOut("AT+CSQ", 2000);
  for (const command of ["AT+COPS=?", PROBE, PROBE]) await modem.expect(command);
  await modem.say("OK", PROBE_REPLY, "OK");
  await stalled;
  const next = modem.send("ATI");
  for (const command of ["AT+CSQ", "AT+CSCS=?"]) {
    await modem.expect(command);
  }
  await modem.say(PROBE_REPLY, "OK", "+CSQ: 1,0", "OK", '+CSCS: ("GSM")', "OK");
  await modem.expect("ATI");
  await modem.say("Maker", "OK");
  assertEquals(await next, ["Maker"]);
});

Deno.test("at_client fails every caller at an unplug, and refuses two lines as one", async () => {
  await using modem = await connect();
  await assertRejects(() => modem.send("AT\rATH"), TypeError, "one line");
  const failures = ["ATI", "AT"].map((c) => assertRejects(() => modem.send(c), DisconnectedError));
  await modem.expect("ATI");
  await modem.pty.close();
  await Promise.all(failures);
});

Deno.test("at_client as a program prints each reply and message", async () => {
  await using pty = openPty();
  const modem = modemOn(pty);
  const script = new URL("../../examples/at_client.ts", import.meta.url);
  await using client = drive(denoRun(script, [pty.path, "AT+CSQ", "AT+X"]));
  await modem.expect("AT+CSQ");
  await modem.say("RING", "+CSQ: 20,0\x1b", "OK");
  await modem.expect("AT+X");
  await modem.say("ERROR");
  assertEquals((await client.ended()).code, 1);
  assertEquals(client.transcript.trim().split("\r\n"), [
    "Message: RING",
    "AT+CSQ: +CSQ: 20,0\ufffd, OK",
    "AT+X: The modem said ERROR",
  ]);
});
