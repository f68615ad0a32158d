import { createProject, rigTest } from "./rig.ts";

rigTest("the types fit @types/w3c-web-serial, esptool-js and serialport's own", async () => {
  using project = createProject();
  await project.run(["check", "types.ts", "use_binding.ts", "use_web_serial.ts"]);
});
