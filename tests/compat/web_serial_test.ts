import { assertEquals } from "@std/assert";
import { rawPty } from "../device/fixtures/ptys.ts";
import { createProject, rigTest } from "./rig.ts";

rigTest("after the guide's preload, a page's feature tests pass", async () => {
  using project = createProject();
  await using pty = rawPty();
  assertEquals(await project.onWebSerial(pty.path, "features.js"), [true, true, true]);
});
