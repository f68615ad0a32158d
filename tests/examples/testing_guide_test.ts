// The guide's test of a TUI needs npm, so tests/prompts/ runs that one.
import { native, needs } from "../support/needs.ts";
import { assertGuideTestsPass } from "./fixtures/guide.ts";

Deno.test(
  needs("the guide's test of a serial port passes", native),
  () => assertGuideTestsPass("A serial port"),
);
