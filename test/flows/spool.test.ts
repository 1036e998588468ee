import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, it } from "vitest";
import { TruncatedError } from "../../src/flows/input/gzip";
import { spool } from "../../src/flows/input/spool";
import { scratch } from "../support/scratch";

const chunks = fc.array(fc.string({ unit: fc.constantFrom("a", "b", "\n") })).map((rest) => ["first\n", ...rest]);

it("cuts text only at line ends and loses nothing, but the open line of an input that ends early", async () => {
  const folder = scratch();
  const holds = async (texts: string[], pieceBytes: number, endsEarly: boolean) => {
    async function* input() {
      for (const text of texts) yield Buffer.from(text);
      if (endsEarly) throw new TruncatedError("cut");
    }
    const pieces = [];
    for await (const piece of spool(input(), {
      newPath: () => join(folder, `${pieces.length}`),
      isLines: true,
      pieceBytes,
    })) {
      pieces.push({ ...piece, text: readFileSync(piece.path, "utf8") });
    }
    const all = texts.join("");
    expect(pieces.map(({ text }) => text).join("")).toBe(endsEarly ? all.slice(0, all.lastIndexOf("\n") + 1) : all);
    for (const piece of pieces.slice(0, -1))
      expect(piece).toMatchObject({ isLast: false, text: expect.stringMatching(/\n$/) });
    expect([pieces.at(-1).isLast, pieces.at(-1).truncated]).toEqual([true, endsEarly ? "cut" : undefined]);
  };
  await fc.assert(fc.asyncProperty(chunks, fc.integer({ min: 1, max: 30 }), fc.boolean(), holds), { seed: 1 });
});
