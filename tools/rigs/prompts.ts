// deno task test:prompts: modes in the company of the real prompt libraries, and the
// screen-testing example on xterm.js, all from npm.
import { finish, runSuite } from "../suite.ts";
import { installNpm } from "./install.ts";

const folder = await installNpm("prompts", {
  "@clack/prompts": "1.9.0",
  "@inquirer/prompts": "10.0.1",
  "ink": "8.0.0",
  "react": "19.3.1",
});
const env = { TERMIOS_TEST_PACKAGES: folder };
finish(await runSuite({ rig: "prompts", paths: ["tests/prompts"], env }));
