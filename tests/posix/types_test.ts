import { assert } from "@std/assert";
import { deno } from "../support/deno.ts";
import { native, needs, notOnRig } from "../support/needs.ts";

const typeScript = notOnRig("oldest", "its Uint8Array is not generic");

Deno.test(
  needs("the types refuse a Deno.FsFile and other misuse", native, typeScript),
  async () => {
    const { command, args } = deno("check", "--quiet", `${import.meta.dirname}/fixtures/types.ts`);
    const { success, stderr } = await new Deno.Command(command, { args }).output();
    assert(success, new TextDecoder().decode(stderr));
  },
);
