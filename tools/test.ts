// deno task test [--offline] [paths] [flags of deno test]
import { finish, runSuite } from "./suite.ts";

finish(await runSuite({ lanes: 2 }));
