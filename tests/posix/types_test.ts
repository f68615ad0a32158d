import { assert } from "@std/assert";
import { deno } from "../support/deno.ts";
import { native, needs } from "../support/needs.ts";

Deno.test(needs("the types keep out a Deno.FsFile and an absent constant", native), async () => {
  const { command, args } = deno("check", "--quiet", `${import.meta.dirname}/fixtures/types.ts`);
  const { success, stderr } = await new Deno.Command(command, { args }).output();
  assert(success, new TextDecoder().decode(stderr));
});
